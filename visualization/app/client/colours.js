// Scales that darken steadily, so that they read the same to every eye and in grey.

const RAMPS = {
  ratio: [[255, 248, 222], [254, 196, 96], [217, 95, 14], [102, 37, 6]],
  count: [[240, 246, 252], [158, 202, 225], [43, 123, 186], [8, 48, 107]],
};

/** The colour at a share of the way along a ramp, and the ink that can be read on it. */
export function shade(ramp, share) {
  const stops = RAMPS[ramp];
  const at = Math.min(Math.max(share || 0, 0), 0.9999) * (stops.length - 1);
  const [from, to] = [stops[Math.floor(at)], stops[Math.floor(at) + 1]];
  const rgb = from.map((value, n) => Math.round(value + (at % 1) * (to[n] - value)));
  return { fill: `rgb(${rgb})`, ink: share > 0.6 ? "white" : "var(--anwser-ink)" };
}

export const gradient = (ramp) => `linear-gradient(90deg, ${RAMPS[ramp].map((rgb) => `rgb(${rgb})`)})`;
