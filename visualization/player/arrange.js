// Where the banks go on a canvas of a given size, before any zoom.

const MOST_COLUMNS = 12;

/** The force layout that came with the replay, scaled to fill the canvas. */
export function asNetwork(banks, { width, height, font }) {
  const named = banks.name.length <= 45;
  const across = extent(banks.x, banks.radius, width - (named ? 6 * font : 24));
  const down = extent(banks.y, banks.radius, height - (named ? 3.2 * font : 24));
  const scale = Math.min(across.scale, down.scale);
  // Stretching one way only parts the banks further, so it cannot make them overlap.
  const place = (values, axis, length) =>
    values.map((v) => length / 2 + (v - axis.middle) * Math.min(axis.scale, 1.5 * scale));
  return {
    x: place(banks.x, across, width),
    y: place(banks.y, down, height),
    r: banks.radius.map((radius) => Math.max(banks.name.length > 1000 ? 1.6 : 2.3, radius * scale)),
    box: [],
    kind: "network",
  };
}

/** The middle of the discs along one axis, and the scale at which they fill `length`. */
function extent(centres, radii, length) {
  const low = centres.reduce((least, centre, n) => Math.min(least, centre - radii[n]), Infinity);
  const high = centres.reduce((most, centre, n) => Math.max(most, centre + radii[n]), -Infinity);
  return { middle: (low + high) / 2, scale: length / Math.max(high - low, 1.4) };
}

/** A column for each round of failure, from left to right, and the survivors last. */
export function byRound(banks, size) {
  const groups = roundGroups(banks);
  let scale = Math.min(size.width, size.height) / 2.4;
  let packed = packColumns(groups, banks, size, scale);
  for (let tries = 0; packed.width > size.width && tries < 40; tries++) {
    packed = packColumns(groups, banks, size, (scale *= 0.93));
  }
  const stretch = size.width / packed.width;
  return {
    ...packed,
    box: [],
    kind: "round",
    x: packed.x.map((x) => x * stretch),
    headings: packed.headings.map(({ text, from, to }) => (
      { text, from: from * stretch, to: to * stretch }
    )),
  };
}

function roundGroups(banks) {
  const rounds = [...new Set(banks.failureRound)].filter((r) => r !== null).sort((a, b) => a - b);
  const each = Math.ceil(rounds.length / MOST_COLUMNS);
  const groups = [];
  for (let n = 0; n < rounds.length; n += each) groups.push(rounds.slice(n, n + each));
  const members = (own) => banks.largestFirst.filter((b) => own.includes(banks.failureRound[b]));
  const range = (own) => (own.length > 1 ? `${own[0]}–${own.at(-1)}` : own[0]);
  return [
    ...groups.map((own, n) => ({ text: `${n ? "" : "Round "}${range(own)}`, banks: members(own) })),
    { text: "Survive", banks: members([null]) },
  ].filter((group) => group.banks.length);
}

function packColumns(groups, banks, { height, font }, scale) {
  const named = banks.name.length <= 45;
  const least = Math.min(2.6, scale / 70);
  const r = banks.radius.map((radius) => Math.max(least, radius * scale));
  const [x, y, headings] = [[], [], []];
  const [top, room] = [2.2 * font, height - 2.6 * font];
  const tall = (bank) => 2.3 * r[bank] + (named ? 1.7 * font : 0);
  let right = 0;
  for (const group of groups) {
    const stacks = [[]];
    let used = 0;
    for (const bank of group.banks) {
      if (used && used + tall(bank) > room) {
        stacks.push([]);
        used = 0;
      }
      stacks.at(-1).push(bank);
      used += tall(bank);
    }
    const widths = stacks.map(([largest]) => 2.3 * r[largest] + (named ? 0.1 * scale : 0));
    const inner = widths.reduce((sum, width) => sum + width);
    const outer = Math.max(inner + font, (0.55 * group.text.length + 1) * font);
    let left = right + (outer - inner) / 2;
    for (const [n, stack] of stacks.entries()) {
      // A short stack is spread out, and every other one shifted, so that names find room.
      const spare = room - stack.reduce((sum, bank) => sum + tall(bank), 0);
      const gap = spare / (stack.length + 1);
      let down = top + gap * (named ? 0.65 + 0.7 * ((n + headings.length) % 2) : 1);
      for (const bank of stack) {
        [x[bank], y[bank]] = [left + widths[n] / 2, down + 1.15 * r[bank]];
        down += tall(bank) + gap;
      }
      left += widths[n];
    }
    headings.push({ text: group.text, from: right, to: (right += outer) });
  }
  return { x, y, r, headings, width: right };
}
