// The views that the activities send. The pages draw whichever parts are there.

interface Field {
  key: string;
  label: string;
  hint: string;
  /** A slider's from, to and step, or else boxes to tick. */
  range?: [number, number, number];
  options?: [number, string][];
}

interface PhoneView {
  name: string;
  step: number;
  title: string;
  /** The result in large type. */
  figure?: string;
  isBad?: boolean;
  lines?: string[];
  table?: [string, string][];
  notes?: string[];
  /** Either of these asks for a `choice`. */
  fields?: Field[];
  answers?: [unknown, string][];
  choice?: any;
  hasAnswered: boolean;
}

/** A choice in a poll. */
interface Bar {
  text: string;
  /** In each ballot that has been closed. */
  votes: number[];
  isRight: boolean;
}

/** A bank in a run. */
interface Queue {
  name: string;
  hasFailed: boolean;
  /** What it has left to pay with, and what it had at first. */
  means: number;
  first: number;
  /** Its loan to the next bank, in words. */
  loan: string;
  /** What each leaver got from it, and then each of the others, once that is settled. */
  left: number[];
  stayed: (number | null)[];
}

interface ScreenView {
  step: number;
  title: string;
  activities: string[];
  activity: string | null;
  years: string[];
  lines?: string[];
  table?: [string, string][];
  bars?: Bar[];
  notes?: string[];
  queues?: Queue[];
  settings?: { key: string; label: string; options: unknown[]; value: unknown }[];
  buttons?: [string, string][];
  replay?: object;
  layout?: string;
  isLocked?: boolean;
  debrief?: boolean;
}

/** An address at which to join, and its QR code. */
interface WayIn {
  link: string;
  code: number[][];
}

interface Count {
  seated: number;
  asked: number;
  answered: number | null;
  isDoorOpen: boolean;
}

interface Debrief {
  shocks: number;
  years: {
    rule: string;
    crisis: number;
    /** The same odds if the state rescued nobody. */
    unaided: number;
    failures: number;
    profit: number;
    cost: number;
    capital: number;
    diversity: number;
    exposure: number;
  }[];
  landscape: { diversity: number; exposure: number; ratio_mean: number }[];
  /** A name, what it has earned, what it could expect to earn, and the risk that it adds. */
  earners: [string, number, number, number][];
  riskers: [string, number, number, number][];
}
