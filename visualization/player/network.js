// Draws banks and loans on a canvas. It knows nothing of the page around it.

const COLOURS = ["ink", "paper", "sound", "sound-pale", "failing", "failed", "loan"];
const FEW_LOANS = 400; // up to here, loans are curved and losses have arrowheads
const MOST_LABELS = 45;
const TURN = 2 * Math.PI;

/**
 * `onPick(bank)` gets a bank's position, or null for a click on nothing.
 * `load(banks, loans)` takes those parts of a replay. `show(view)` takes
 * { round, capitalLeft(bank), hit: [loan], selected }.
 */
export function createNetwork(canvas, onPick) {
  const pen = canvas.getContext("2d");
  // Thousands of strokes are slow, so the loans are kept as pictures: all, and those just hit.
  const quietLoans = document.createElement("canvas");
  const hitLoans = document.createElement("canvas");
  let banks, loans, view, colour, size, x, y, r, largestFirst, drawnHits;
  let hovered = null;

  function fit() {
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!banks || !width || !height) return;
    size = { width, height, font: Math.max(12, Math.min(17, height / 46)) };
    const style = getComputedStyle(canvas);
    colour = Object.fromEntries(COLOURS.map((c) => [c, style.getPropertyValue(`--anwser-${c}`)]));
    for (const layer of [canvas, quietLoans, hitLoans]) {
      layer.width = Math.round(width * devicePixelRatio);
      layer.height = Math.round(height * devicePixelRatio);
      layer.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
    }
    const named = banks.name.length <= MOST_LABELS;
    const across = extent(banks.x, banks.radius, width - (named ? 7 * size.font : 24));
    const down = extent(banks.y, banks.radius, height - (named ? 3.4 * size.font : 24));
    const scale = Math.min(across.scale, down.scale);
    // Stretching one way only parts the banks further, so it cannot make them overlap.
    const place = (values, axis, length) =>
      values.map((v) => length / 2 + (v - axis.middle) * Math.min(axis.scale, 1.5 * scale));
    x = place(banks.x, across, width);
    y = place(banks.y, down, height);
    r = banks.radius.map((radius) => Math.max(1.6, radius * scale));
    const every = [...loans.width.keys()];
    strokeLoans(quietLoans.getContext("2d"), every, colour.loan, 0.5);
    drawnHits = null;
    draw();
  }

  /** The curve of a loan, from borrower to lender: the way in which losses travel. */
  function curve(loan) {
    const from = loans.borrower[loan];
    const to = loans.lender[loan];
    const bend = loans.width.length <= FEW_LOANS ? 0.09 : 0;
    const viaX = (x[from] + x[to]) / 2 + bend * (y[to] - y[from]);
    const viaY = (y[from] + y[to]) / 2 - bend * (x[to] - x[from]);
    return { from, to, viaX, viaY, bend };
  }

  const loanWidth = (loan) => (0.06 + 0.34 * loans.width[loan]) * size.font;

  function strokeLoans(context, which, stroke, strength) {
    // In a crowd the small loans fade, so that the large ones can still be followed.
    const faintest = Math.min(1, 150 / which.length);
    context.strokeStyle = stroke;
    for (const loan of which) {
      const { from, to, viaX, viaY, bend } = curve(loan);
      const weight = Math.max(faintest, 0.04) + (1 - faintest) * loans.width[loan] ** 0.6;
      context.globalAlpha = strength * Math.min(1, weight);
      context.lineWidth = loanWidth(loan);
      context.beginPath();
      context.moveTo(x[from], y[from]);
      if (bend) context.quadraticCurveTo(viaX, viaY, x[to], y[to]);
      else context.lineTo(x[to], y[to]);
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  function drawArrowhead(context, loan) {
    const { from, to, viaX, viaY } = curve(loan);
    const t = Math.max(0.5, 1 - (r[to] + 5) / Math.hypot(x[to] - x[from], y[to] - y[from]));
    const along = (a, via, b) => (1 - t) ** 2 * a + 2 * t * (1 - t) * via + t ** 2 * b;
    const length = 0.6 * size.font + 1.5 * loanWidth(loan);
    context.save();
    context.translate(along(x[from], viaX, x[to]), along(y[from], viaY, y[to]));
    context.rotate(Math.atan2(y[to] - viaY, x[to] - viaX));
    context.beginPath();
    context.moveTo(3, 0);
    context.lineTo(-length, 0.48 * length);
    context.lineTo(-length, -0.48 * length);
    context.fill();
    context.restore();
  }

  function drawHits() {
    if (drawnHits === view.hit) return;
    drawnHits = view.hit;
    const context = hitLoans.getContext("2d");
    context.clearRect(0, 0, size.width, size.height);
    strokeLoans(context, view.hit, colour.failing, 0.9);
    context.fillStyle = colour.failing;
    if (loans.width.length <= FEW_LOANS) view.hit.forEach((loan) => drawArrowhead(context, loan));
  }

  function disc(bank, extra = 0, half = Math.PI) {
    pen.beginPath();
    pen.arc(x[bank], y[bank], r[bank] + extra, TURN / 4 - half, TURN / 4 + half);
  }

  function paint(fill, stroke, width) {
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
    if (fill) pen.fill();
    if (stroke) pen.stroke();
  }

  /** A live bank is a glass, filled to the share of its capital that is left. */
  function drawLive(bank) {
    const left = Math.max(0, Math.min(1, view.capitalLeft(bank)));
    disc(bank);
    if (r[bank] < 3) return paint(colour.sound);
    paint(colour["sound-pale"], colour.sound, Math.min(1.5, r[bank] / 5));
    disc(bank, 0, Math.acos(1 - 2 * left));
    paint(colour.sound);
  }

  /** A failed bank is crossed out, and a ring marks the round in which it fails. */
  function drawFailed(bank) {
    const now = banks.failureRound[bank] === view.round;
    if (r[bank] < 3) {
      disc(bank, now ? 1.2 : 0); // too small for either, so it stands out by size
      return paint(now ? colour.failing : colour.failed);
    }
    if (now) {
      disc(bank, Math.min(4, 0.4 * r[bank] + 0.6));
      paint(colour.paper, colour.failing, Math.min(2, r[bank] / 4));
    }
    disc(bank);
    paint(now ? colour.failing : colour.failed);
    const arm = 0.38 * r[bank];
    pen.beginPath();
    for (const side of [-1, 1]) {
      pen.moveTo(x[bank] - arm, y[bank] - side * arm);
      pen.lineTo(x[bank] + arm, y[bank] + side * arm);
    }
    paint(null, colour.paper, Math.max(1, r[bank] / 7));
  }

  /** Each name takes the first free place round its bank. In a crowd only those in focus show. */
  function drawLabels(focus) {
    const everyone = banks.name.length <= MOST_LABELS ? largestFirst : [];
    const taken = everyone.map((b) => [x[b] - r[b], y[b] - r[b], x[b] + r[b], y[b] + r[b]]);
    const tall = size.font * 1.1;
    Object.assign(pen, { textBaseline: "middle", lineJoin: "round", lineWidth: 4 });
    Object.assign(pen, { fillStyle: colour.ink, strokeStyle: colour.paper });
    for (const bank of everyone.length ? everyone : new Set(focus)) {
      const name = banks.name[bank].replace(/^(.{28}).{2,}$/u, "$1…");
      pen.font = `500 ${size.font}px ${getComputedStyle(canvas).fontFamily}`;
      const wide = pen.measureText(name).width;
      const gap = r[bank] + 5;
      const boxes = [
        [-wide / 2, gap], [-wide / 2, -gap - tall], [gap, -tall / 2], [-gap - wide, -tall / 2],
        [0, gap], [-wide, gap], [0, -gap - tall], [-wide, -gap - tall],
      ].map(([dx, dy]) => [x[bank] + dx, y[bank] + dy, x[bank] + dx + wide, y[bank] + dy + tall]);
      const cost = (box) =>
        taken.reduce((sum, other) => sum + overlap(box, other), 0) +
        4 * Math.round(wide * tall - overlap(box, [0, 0, size.width, size.height]));
      const box = boxes.reduce((best, next) => (cost(next) < cost(best) ? next : best));
      taken.push(box);
      pen.strokeText(name, box[0], box[1] + tall / 2);
      pen.fillText(name, box[0], box[1] + tall / 2);
    }
  }

  function draw() {
    if (!size || !view) return;
    const focus = [view.selected, hovered].filter((bank) => bank !== null);
    drawHits();
    pen.clearRect(0, 0, size.width, size.height);
    pen.globalAlpha = view.hit.length || focus.length ? 0.55 : 1;
    pen.drawImage(quietLoans, 0, 0, size.width, size.height);
    pen.globalAlpha = 1;
    if (focus.length) {
      const touches = (loan) => [loans.lender[loan], loans.borrower[loan]].includes(focus.at(-1));
      strokeLoans(pen, [...loans.width.keys()].filter(touches), colour.ink, 0.45);
    }
    pen.drawImage(hitLoans, 0, 0, size.width, size.height);
    for (const bank of largestFirst) {
      const failure = banks.failureRound[bank];
      if (failure !== null && failure <= view.round) drawFailed(bank);
      else drawLive(bank);
    }
    for (const bank of focus) {
      disc(bank, 4);
      paint(null, colour.ink, bank === view.selected ? 3 : 1.5);
    }
    drawLabels(focus);
  }

  function bankAt({ offsetX, offsetY }) {
    let [best, nearest] = [null, 8]; // a small bank can be picked from a few pixels away
    for (let bank = 0; size && bank < x.length; bank++) {
      const gap = Math.hypot(offsetX - x[bank], offsetY - y[bank]) - r[bank];
      if (gap < nearest) [best, nearest] = [bank, gap];
    }
    return best;
  }

  function hover(bank) {
    if (bank === hovered) return;
    hovered = bank;
    canvas.style.cursor = bank === null ? "" : "pointer";
    draw();
  }

  canvas.addEventListener("pointermove", (event) => hover(bankAt(event)));
  canvas.addEventListener("pointerleave", () => hover(null));
  canvas.addEventListener("click", (event) => onPick(bankAt(event)));
  const observer = new ResizeObserver(fit);
  observer.observe(canvas);

  return {
    load(newBanks, newLoans) {
      [banks, loans, view, size, hovered] = [newBanks, newLoans, null, null, null];
      largestFirst = [...banks.radius.keys()].sort((a, b) => banks.radius[b] - banks.radius[a]);
      fit();
    },
    show(newView) {
      view = newView;
      draw();
    },
    destroy: () => observer.disconnect(),
  };
}

/** The middle of the discs along one axis, and the scale at which they fill `length`. */
function extent(centres, radii, length) {
  const low = centres.reduce((least, centre, n) => Math.min(least, centre - radii[n]), Infinity);
  const high = centres.reduce((most, centre, n) => Math.max(most, centre + radii[n]), -Infinity);
  return { middle: (low + high) / 2, scale: length / Math.max(high - low, 1.4) };
}

function overlap(a, b) {
  const across = Math.min(a[2], b[2]) - Math.max(a[0], b[0]);
  const down = Math.min(a[3], b[3]) - Math.max(a[1], b[1]);
  return Math.max(0, across) * Math.max(0, down);
}
