"""What is added to a household's plan: orders, history, what-ifs and the changes since last year.

Each is a record of plain values, kept under its name in the result's `advice`.
"""
