"""What a household should spend and hold, and from which account, for the rest of its life.

    file, reading      the household as its owners describe it
    model              the same as yearly figures: lives, income, markets, taxes, the objective
    rules              what to do in any year and state
    simulator          follows a rule through many futures
    search, planning   tune a rule with a swarm, and score it on fresh futures
    result, books      what is handed back

Amounts are in today's money, which is that of the first year.
"""
