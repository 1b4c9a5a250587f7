// The form of a policy that depends on wealth.

/** A chance is an estimate, so it is never shown as certain or impossible. */
function odds(chance) {
  return chance > 0.999 ? "over 99.9%" : chance < 0.001 ? "under 0.1%" : percent(chance);
}

/** What to show: a warning, or holdings with the chance and the row that they come from. */
function answer(policy, yearText, period, amountText) {
  const years = Math.ceil(policy.stages.length / policy.stagesAYear);
  const span = years === 1 ? "only year 1" : `years 1 to ${years}`;
  if (!/^\s*-?\d+\s*$/.test(yearText)) return { warning: `Type a whole year. The plan has ${span}.` };
  const year = Number(yearText);
  if (year < 1 || year > years) return { warning: `Year ${year} is outside the plan, which has ${span}.` };
  const stage = policy.stages[(year - 1) * policy.stagesAYear + period - 1];
  if (!stage?.wealth.length) return { warning: `That part of year ${year} is outside the plan.` };
  const amount = parseAmount(amountText);
  if (!Number.isFinite(amount)) return { warning: "Type an amount of money, such as 250,000." };

  const [low, high] = [stage.wealth[0], stage.wealth.at(-1)];
  // An amount that reads the same as an end of the table counts as inside it.
  const atAnEnd = money(amount) === money(low) || money(amount) === money(high);
  if ((amount < low || amount > high) && !atAnEnd) {
    const covered = low === high ? `only ${money(low)}` : `${money(low)} to ${money(high)}`;
    return {
      warning:
        `${money(amount)} is outside the plan's table, which covers ${covered} at that time. ` +
        "Make a new plan that starts from that amount.",
    };
  }

  const distances = stage.wealth.map((wealth) => Math.abs(wealth - amount));
  const row = distances.indexOf(Math.min(...distances));
  const chance = stage.chances[row];
  const weights = stage.weights[row].map((units) => units / policy.weightUnits);
  const shares = roundedShares(weights);
  return {
    chance: chance === null ? "" : `The chance of ${policy.chanceOf} from there is ${odds(chance)}.`,
    basis: `For ${money(amount)} in year ${year}, from the plan's row for ${money(stage.wealth[row])}.`,
    holdings: [...weights.keys()]
      .filter((column) => shares[column] > 0)
      .sort((one, other) => weights[other] - weights[one])
      .map((column) => [policy.assets[column], percent(shares[column]), money(weights[column] * amount, amount)]),
  };
}

function show(section, { holdings = [], ...sentences }) {
  for (const name of ["warning", "chance", "basis"]) {
    section.querySelector(`.${name}`).textContent = sentences[name] ?? "";
  }
  const table = section.querySelector("table");
  table.hidden = !holdings.length;
  table.tBodies[0].replaceChildren();
  for (const [asset, ...figures] of holdings) {
    const row = table.tBodies[0].insertRow();
    row.append(Object.assign(document.createElement("th"), { scope: "row", textContent: asset }));
    for (const figure of figures) row.insertCell().textContent = figure;
  }
}

for (const section of document.querySelectorAll(".lookup[data-kind=policy]")) {
  const policy = JSON.parse(section.querySelector("script").textContent);
  const form = section.querySelector("form");
  const { year, period, amount } = form.elements;
  const update = () => show(section, answer(policy, year.value, Number(period?.value ?? 1), amount.value));
  amount.value = money(policy.amount);
  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
  update();
}
