// What replay.py sends, as replay.js unpacks it, and what the modules that draw it share.

/** A place is a number: first the banks, then the assets, the outsiders and the groups of banks. */
type Place = number;
type Point = [number, number];
/** What happens within a bank is its "own" channel, which is always on. */
type Channel = "assets" | "loans" | "contracts" | "outsiders" | "own";
type Pen = CanvasRenderingContext2D;

/** The weight is from 0 to 1, and the heaviest come first. */
type Arrow = [from: Place, to: Place, weight: number, amount?: number];

interface Flow {
  tone: string;
  channel: Channel;
  arrows: Arrow[];
  grouped?: Arrow[];
}

interface Act {
  text: string;
  flows: Flow[];
  /** Banks, and the change in the equity of each. */
  changes: [Place[], number[]];
  prices?: number[] | null;
  fails?: boolean;
}

/** Each item of the balance sheet, by bank. */
type Sheets = Record<string, Float64Array>;

interface Frame {
  round: number;
  title: string;
  acts: Act[];
  sheets: Sheets;
  prices: number[];
  reports: Record<string, number>;
  /** What is owed on each loan, if they are few. */
  debts: number[];
  failing: Place[];
  newLoans: Arrow[];
}

interface Contract {
  table: string;
  parties: Record<string, Place>;
  amount: number | null;
}

interface Colouring {
  labels: string[];
  group: number[];
  ordered?: boolean;
}

interface Replay {
  key: string;
  isRunning: boolean;
  frames: Frame[];
  banks: {
    name: string[];
    x: number[];
    y: number[];
    radius: number[];
    largestFirst: Place[];
    failureRound: (number | null)[];
    absorbed: Record<Place, [number, string]>;
    groups: Record<string, Colouring>;
    explanation: ({ chain: [Place, string][] } | undefined)[];
  };
  loans: { lender: Place[]; borrower: Place[]; amount: number[]; width: number[] };
  cast: {
    assets: string[];
    /** By asset, and then by bank. */
    holdings: number[][];
    outsiders: string[];
    contracts: Contract[];
    /** Empty if all are banks. */
    kinds: string[];
    /** Each group's two lines of label, and each bank's group. Empty for a few banks. */
    groups: [string, string][];
    group: Place[];
    insured: number[];
  };
}

/** An asset or an outsider. */
interface Card {
  place: Place;
  name: string;
  /** Its number among the assets, if it is one. */
  asset?: number;
}

interface Size {
  width: number;
  height: number;
  font: number;
  family: string;
  colour: Record<string, string>;
  /** The width of a text at `font`. */
  measure(text: string): number;
}

interface Label {
  place: Place;
  lines: string[];
  /** Its direction from the place. */
  angle: number;
}

/** Where each place is. It is a disc of radius r, or a box of this half width and half height. */
interface Layout {
  x: number[];
  y: number[];
  r: number[];
  box: (Point | undefined)[];
  kind: "network" | "ring" | "groups" | "sheets" | "round";
  headings?: { text: string; from: number; to: number }[];
  labels?: Label[];
}

/** A layout as the camera sees it. */
interface Scene extends Layout, Size {
  cards: Card[];
  /** The banks that are in view, largest first. */
  visible: Place[];
  top: number;
  /** A plain one goes round nothing, and is found at once. */
  path(from: Place, to: Place, isPlain?: boolean): Point[];
}

/** What is to be seen at one moment of a round. */
interface Moment {
  frame: Frame;
  /** The acts that have begun, and how far the last of them has come, from 0 to 1. */
  acts: Act[];
  progress: number;
  isOver: boolean;
  equity: Float64Array;
  prices: number[];
  /** The frame whose balance sheet, and whose failures, a bank shows. */
  sheetsOf(bank: Place): Frame;
  failuresOf: Frame;
}

interface Ties {
  /** Whether they should step back while there are flows to look at. */
  areMany: boolean;
  /** Those that are the same in every round, which are slow to draw. */
  drawFixed(pen: Pen, scene: Scene, opacity: number): void;
  /** New loans, those that pass on in a merger, and contracts. */
  drawChanging(pen: Pen, scene: Scene, moment: Moment): void;
  drawOf(pen: Pen, scene: Scene, place: Place): void;
  sizes(frame: Frame): { from: Place; to: Place; amount: number }[];
}
