"use strict";

// Reading and writing numbers, for every form on the page.

const SUFFIXES = { "": 1, k: 1e3, m: 1e6 };
// Digits in groups of three, or of two and then three as in India, or in no groups at all.
const WHOLE = /^(\d*|[1-9]\d{0,2}((,\d{3})+|(\.\d{3})+|( \d{3})+)|[1-9]\d?(,\d{2})+,\d{3})$/;

/** The number in 250,000, 250 000, 250.000,50, $250k and the like, or NaN if there is any doubt. */
function parseAmount(text) {
  const bare = text.normalize("NFKC").toLowerCase().replace(/\p{Sc}/gu, "").replace(/[\s'’_]+/g, " ").trim();
  const [, digits, suffix] = /^([.,]?\d[\d., ]*?) ?([km]?)$/.exec(bare) ?? [];
  if (!digits) return NaN;
  // Money has at most two decimals, so 30,0000 is a slip. Only 0.125 and 1.125m may have more.
  const decimals = suffix || /^0?[.,]/.test(digits) ? /^(.*?)([.,])(\d+)$/ : /^(.*?)([.,])(\d{1,2})$/;
  const [, whole, point, fraction] = decimals.exec(digits) ?? [digits, digits, "", ""];
  if (!WHOLE.test(whole) || (point && whole.includes(point))) return NaN;
  // 1,250k may be a thousand times 1.25 or 1,250.
  if (suffix && point === "," && fraction.length === 3) return NaN;
  return Number(`${whole.replace(/\D/g, "")}.${fraction}0`) * SUFFIXES[suffix];
}

/** An amount, with the decimals that suit the amount that it stands `beside`. */
function money(value, beside = value) {
  const digits = beside >= 1000 || beside === 0 ? 0 : 2;
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function percent(share) {
  return `${(100 * share).toFixed(1)}%`;
}

/** Shares rounded to whole `units` with their sum kept, by rounding up the largest remainders. */
function roundedShares(shares, units = 1000) {
  const exact = shares.map((share) => share * units);
  const rounded = exact.map(Math.floor);
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const spare = Math.round(sum(exact)) - sum(rounded);
  const byRemainder = [...exact.keys()].sort((a, b) => (exact[b] % 1) - (exact[a] % 1));
  for (const index of byRemainder.slice(0, spare)) rounded[index] += 1;
  return rounded.map((count) => count / units);
}
