// The random draws behind a case.  None depends on another: build.ts fits them together.
import fc from "fast-check";
import { type ObjectName, REFUSED_NOTE } from "./objects.js";

type Drawn<T> = T extends fc.Arbitrary<infer Value> ? Value : never;

/** One of the values, each as often as its weight says. */
function weighted<const T>(...options: [T, number][]): fc.Arbitrary<T> {
  const values = options.flatMap(([value, weight]) => Array.from({ length: weight }, () => value));
  return fc.constantFrom<T[]>(...values);
}

function percent(chance: number): fc.Arbitrary<boolean> {
  return weighted([false, 100 - chance], [true, chance]);
}

function sometimes<T>(chance: number, arbitrary: fc.Arbitrary<T>): fc.Arbitrary<T | undefined> {
  return fc.tuple(percent(chance), arbitrary).map(([present, value]) => (present ? value : undefined));
}

function list<T>(arbitrary: fc.Arbitrary<T>, minLength: number, maxLength: number): fc.Arbitrary<T[]> {
  return fc.array(arbitrary, { minLength, maxLength, size: "max" });
}

/** Few keys, so that rows, steps and runs keep meeting on the same records. */
export const KEYS = ["a", "b", "c", "d", "e"];

const key = fc.constantFrom(...KEYS);
const object = weighted<ObjectName>(["Account", 5], ["Contact", 4], ["Invoice__c", 1]);
const lookupField = weighted(["Ext__c", 3], ["Code__c", 1]);

const row = fc.record({
  /** The row's Ext, and as a rule its Code and name. */
  subject: key,
  keyless: percent(3),
  otherCode: sometimes(10, key),
  name: weighted(["usual", 14], ["other", 4], ["blank", 2]),
  note: weighted([undefined, 5], ["n1", 3], ["n2", 3], [REFUSED_NOTE, 3]),
  city: weighted([undefined, 2], ["Ayr", 1], ["Bray", 1], ["Cork", 1]),
  size: weighted([undefined, 6], ["1", 4], ["2", 4], ["many", 1]),
  parent: sometimes(80, key),
  peer: sometimes(55, key),
  boss: sometimes(65, key),
  /** Lets a hierarchy link point anywhere. Otherwise it points to an earlier letter, and closes no circle. */
  anyBoss: percent(8),
  other: sometimes(75, key),
});

const link = sometimes(
  40,
  fc.record({ by: lookupField, optional: percent(35), fallback: sometimes(12, key) }),
);

const step = fc.record({
  loads: fc.tuple(list(row, 0, 7), list(row, 0, 4), list(row, 0, 3)),
  object,
  operation: weighted(["upsert", 11], ["update", 3], ["insert", 3], ["delete", 4]),
  key: weighted(["ext", 9], ["code", 3], ["pair", 1], ["linked", 2], ["id", 2], ["nestedId", 1]),
  /** Only an insert can go without a key. */
  keyless: percent(40),
  omitsName: percent(8),
  mapsExt: percent(25),
  mapsCode: percent(45),
  mapsNote: percent(70),
  mapsSize: percent(40),
  city: weighted(["none", 6], ["column", 9], ["text", 1], ["null", 1], ["lookup", 3]),
  cityLookup: fc.record({
    object,
    by: lookupField,
    returns: fc.constantFrom("City__c", "Note__c"),
    optional: percent(60),
  }),
  links: fc.tuple(link, link, link),
  when: weighted(["none", 15], ["column", 2], ["found", 1], ["notFound", 1], ["noOrphans", 1]),
  whenLookup: fc.record({ object: sometimes(40, object), by: lookupField, ownKey: percent(30) }),
  blanks: weighted(["keep", 3], ["clear", 1]),
  after: sometimes(15, fc.nat(3)),
  batchSize: weighted([2000, 3], [1, 2], [2, 2], [3, 1]),
  api: weighted(["rest", 5], ["bulk", 1]),
  source: weighted(["file", 6], ["feed", 1]),
});

const record = fc.record({
  object,
  subject: key,
  lacksExt: percent(10),
  otherCode: sometimes(10, key),
  note: weighted([undefined, 6], ["n1", 3], [REFUSED_NOTE, 1]),
  city: weighted([undefined, 1], ["Ayr", 1]),
  links: fc.tuple(sometimes(70, fc.nat(4)), sometimes(30, fc.nat(4)), sometimes(30, fc.nat(4))),
});

const loadSettings = {
  dry: weighted(["no", 14], ["first", 5], ["only", 1]),
  refusing: percent(55),
};

const event = fc.record({
  kind: weighted(["retry", 5], ["run", 3], ["push", 2]),
  load: weighted([1, 3], [2, 2], [0, 1]),
  /** A push goes to this step alone, or else to each that has rows. */
  step: sometimes(60, fc.nat(3)),
  pick: fc.nat(3),
  refusingRetry: percent(15),
  ...loadSettings,
});

const extra = fc.record({
  ref: percent(25),
  missing: sometimes(
    35,
    fc.record({
      action: weighted(["delete", 3], ["update", 2], ["report", 1]),
      where: percent(40),
      within: percent(70),
      of: percent(70),
    }),
  ),
});

export const draws = fc.record({
  events: list(event, 0, 5),
  steps: list(step, 1, 4),
  records: list(record, 0, 14),
  driver: weighted(["process", 4], ["queue", 1]),
  firstRun: fc.record(loadSettings),
  guard: weighted([undefined, 7], ["every run", 1], ["changes", 2]),
  /** One for each step that there may be. */
  extras: list(extra, 4, 4),
});

export type Draws = Drawn<typeof draws>;
export type StepDraw = Drawn<typeof step>;
export type ExtraDraw = Drawn<typeof extra>;
export type RowDraw = Drawn<typeof row>;
export type RecordDraw = Drawn<typeof record>;
export type EventDraw = Drawn<typeof event>;
