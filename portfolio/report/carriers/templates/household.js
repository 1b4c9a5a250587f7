/** The value at `amount` on the straight lines through `values`, one for each of the `levels`. */
function interpolated(levels, values, amount) {
  const above = Math.max(levels.findIndex((level) => level >= amount), 1);
  const share = (amount - levels[above - 1]) / (levels[above] - levels[above - 1]);
  return values[above - 1] + share * (values[above] - values[above - 1]);
}

/** What to show: a warning, or the spending and the holdings. */
function householdAnswer(plan, ageText, savingsText, situation) {
  const years = plan.situations[situation].years;
  const first = plan.start - (plan.born ?? 0);
  const span = `${first} to ${first + years.length - 1}`;
  const noun = plan.born === null ? "year" : "age";
  const index = /^\s*\d+\s*$/.test(ageText) ? Number(ageText) - first : -1;
  if (index < 0 || index >= years.length) return { warning: `Type a whole ${noun} from ${span}.` };
  const row = years[index];
  if (!row) return { warning: "The plan does not have that case in that year. Plan again if it has come about." };
  const savings = parseAmount(savingsText);
  if (!Number.isFinite(savings)) return { warning: "Type an amount of money, such as 250,000." };
  const most = plan.levels.at(-1);
  if (savings > most) return { warning: `The table ends at ${money(most)}. For more, plan again.` };

  const year = plan.start + index;
  const spending = Number(interpolated(plan.levels, row.spending, savings).toPrecision(3));
  const weights = row.weights.map((shares) => interpolated(plan.levels, shares, savings));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const shares = roundedShares(weights.map((weight) => weight / total), 100);
  return {
    advice:
      year < plan.spendsFrom
        ? `In ${year}, keep saving. Spending starts in ${plan.spendsFrom}.`
        : `In ${year}, spend ${money(spending)}.`,
    holdings: plan.assets
      .map((asset, column) => [asset, shares[column]])
      .filter(([, share]) => share > 0 && savings > 0)
      .sort((one, other) => other[1] - one[1]),
  };
}

function showHousehold(section, { warning = "", advice = "", holdings = [] }) {
  section.querySelector(".warning").textContent = warning;
  section.querySelector(".chance").textContent = advice;
  const table = section.querySelector("table");
  table.hidden = !holdings.length;
  table.tBodies[0].replaceChildren();
  for (const [asset, share] of holdings) {
    const row = table.tBodies[0].insertRow();
    row.append(Object.assign(document.createElement("th"), { scope: "row", textContent: asset }));
    row.insertCell().textContent = `${Math.round(100 * share)}%`;
  }
}

for (const section of document.querySelectorAll(".lookup[data-kind=household]")) {
  const plan = JSON.parse(section.querySelector("script").textContent);
  const form = section.querySelector("form");
  const { age, savings, situation } = form.elements;
  const update = () =>
    showHousehold(section, householdAnswer(plan, age.value, savings.value, Number(situation?.value ?? 0)));
  age.value = plan.start - (plan.born ?? 0);
  savings.value = money(plan.savings);
  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
  update();
}
