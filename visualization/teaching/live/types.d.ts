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

interface ScreenView {
  step: number;
  title: string;
  activities: string[];
  activity: string | null;
  years: string[];
  lines?: string[];
  table?: [string, string][];
  /** Each choice, its votes, and whether it is shown to be right. */
  bars?: [string, number, boolean][];
  settings?: { key: string; label: string; options: unknown[]; value: unknown }[];
  buttons?: [string, string][];
  replay?: object;
  layout?: string;
  /** The round after which to play it. */
  from?: number;
  isLocked?: boolean;
  debrief?: boolean;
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
    failures: number;
    profit: number;
    cost: number;
    capital: number;
    diversity: number;
    exposure: number;
  }[];
  landscape: { diversity: number; exposure: number; ratio_mean: number }[];
  /** A name, what it has earned, and the risk that it adds. */
  earners: [string, number, number][];
  riskers: [string, number, number][];
}
