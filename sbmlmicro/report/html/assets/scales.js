// Numbers as text, and axes with round ticks.

/** Six significant digits, as on the terminal. */
function readable(value) {
  if (value === null) return "undefined";
  const size = Math.abs(value);
  if (size >= 1e5 && size < 1e15) return Math.round(value).toLocaleString("en");
  return String(Number(value.toPrecision(6)));
}

function tickText(value) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size >= 1e12 || size < 1e-4) return Number(value.toPrecision(15)).toExponential();
  return value.toLocaleString("en", { maximumSignificantDigits: 15 });
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** `share` maps a value into 0..1. With `widen`, the ends are ticks themselves. */
function linearScale(values, { count, widen = false, whole = false }) {
  let [low, high] = values.length ? extent(values) : [0, 1];
  if (widen && low > 0 && low < high / 2) low = 0;
  if (high / 2 - low / 2 <= Math.abs(high) * 1e-12) {
    const margin = Math.abs(high) / 10 || 1;
    [low, high] = [low === 0 ? 0 : low - margin, high + margin];
  }
  const rough = Math.max(high / count - low / count, whole ? 1 : 1e-300);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const [down, up] = widen ? [Math.floor, Math.ceil] : [Math.ceil, Math.floor];
  const slack = widen ? 1e-9 : -1e-9;
  let [first, last] = [down(low / step + slack), up(high / step - slack)];
  if (widen && first === -1 && low > -step / 2 && last > 1) first = 0; // a band that dips below 0
  const ticks = Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
  const finite = ticks.filter(Number.isFinite);
  [low, high] = extent([low, high, ...finite]);
  return { ticks: finite, share: (value) => (value / 2 - low / 2) / (high / 2 - low / 2) };
}

/** A logarithmic scale, which cannot show values of 0 or less. */
function logScale(values) {
  const powers = values.filter((value) => value > 0).map(Math.log10);
  const [least, most] = powers.length ? extent(powers) : [0, 1];
  const low = Math.floor(least);
  const high = Math.max(Math.ceil(most), low + 1);
  const step = Math.ceil((high - low) / 5);
  const ticks = [];
  for (let power = low; power <= high; power += step) ticks.push(Number(`1e${power}`));
  return {
    ticks: ticks.filter((tick) => tick > 0 && tick < Infinity),
    share: (value) => (Math.log10(value) - low) / (high - low),
  };
}
