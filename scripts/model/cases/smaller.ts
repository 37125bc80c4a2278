import { type Case, columnsOf, type Event, lookupsIn, type Records, type Row, type Step } from "./case.js";
import { requiredFields } from "./objects.js";

/** Each case that is one thing simpler than this one. The largest cuts come first. */
export function smallerCases(subject: Case): Case[] {
  const { driver, events, steps, records } = subject;
  const changes: Partial<Case>[] = [
    ...(driver === "queue" ? [{ driver: "process" as const }] : []),
    ...(subject.guard === undefined ? [] : [{ guard: undefined }]),
    ...withoutOne(events).map((fewer) => ({ events: fewer })),
    ...withoutOne(steps).map((fewer) => ({ steps: fewer })),
    ...(Object.keys(records).length > 1 ? [{ records: {} }] : []),
    ...withOneChanged(events, shorterEvents).map((shorter) => ({ events: shorter })),
    ...Object.keys(records).map((id) => ({ records: withoutRecord(records, id) })),
    ...withOneChanged(steps, simplerSteps).map((simpler) => ({ steps: simpler })),
    ...emptierRecords(records).map((emptier) => ({ records: emptier })),
  ];
  return changes.map((change) => tidied({ ...subject, ...change })).filter(hasItsNames);
}

/** Whether the steps and fields that REF and `missing` name are still there. */
function hasItsNames({ steps }: Case): boolean {
  return steps.every(({ fields, missing }) => {
    const refs = fields.flatMap(({ formula }) => lookupsIn(formula)).flatMap(({ ref }) => ref ?? []);
    return (
      refs.every((name) => steps.some((step) => step.name === name && step.ref)) &&
      (missing?.within === undefined || fields.some(({ name }) => name === missing.within)) &&
      (missing?.of === undefined || steps.some(({ name }) => name === missing.of))
    );
  });
}

function withoutOne<T>(items: T[]): T[][] {
  return items.map((_, index) => items.toSpliced(index, 1));
}

function withOneChanged<T>(items: T[], variants: (item: T) => T[]): T[][] {
  return items.flatMap((item, index) => variants(item).map((variant) => items.with(index, variant)));
}

function keeping<T>(
  entries: Record<string, T>,
  keeps: (name: string, value: T) => boolean,
): Record<string, T> {
  return Object.fromEntries(Object.entries(entries).filter(([name, value]) => keeps(name, value)));
}

function shorterEvents(event: Event): Event[] {
  const shorter: Event[] = event.refusing ? [{ ...event, refusing: false }] : [];
  if (event.kind === "retry") return shorter;
  if (event.dry !== "no") shorter.push({ ...event, dry: "no" });
  for (const [step, rows] of Object.entries(event.rows))
    for (const fewer of withoutOne(rows)) shorter.push({ ...event, rows: { ...event.rows, [step]: fewer } });
  return shorter;
}

function simplerSteps(step: Step): Step[] {
  const plain: Partial<Step> = {
    when: undefined,
    after: [],
    blanks: "keep",
    batchSize: 2000,
    api: "rest",
    source: "file",
    ref: undefined,
    missing: undefined,
  };
  const settings = Object.entries(plain)
    .map(([name, value]): Step => ({ ...step, [name]: value }))
    .filter((simpler) => JSON.stringify(simpler) !== JSON.stringify(step));
  const fewerFields = withoutOne(step.fields).filter((fields) =>
    step.key.every((key) => fields.some(({ name }) => name === key)),
  );
  const simplerFields = withOneChanged(step.fields, (field) => [
    ...(field.optional ? [{ ...field, optional: false }] : []),
    ...(field.formula.kind === "fallback" ? [{ ...field, formula: field.formula.first }] : []),
  ]);
  return [...settings, ...[...fewerFields, ...simplerFields].map((fields) => ({ ...step, fields }))];
}

function withoutRecord(records: Records, id: string): Records {
  const needsIt = (other: string): boolean =>
    requiredFields(records[other]!.object).some((field) => records[other]!.values[field] === id);
  const left = Object.entries(keeping(records, (other) => other !== id && !needsIt(other)));
  return Object.fromEntries(
    left.map(([other, { object, values }]) => [
      other,
      { object, values: keeping(values, (_, value) => value !== id) },
    ]),
  );
}

function emptierRecords(records: Records): Records[] {
  return Object.entries(records).flatMap(([id, { object, values }]) =>
    Object.keys(values)
      .filter((field) => !requiredFields(object).includes(field))
      .map((field) => ({ ...records, [id]: { object, values: keeping(values, (name) => name !== field) } })),
  );
}

/** Removes what refers to a step or a column that is gone, and runs that have no rows. */
function tidied(subject: Case): Case {
  const names = subject.steps.map(({ name }) => name);
  const steps = subject.steps.map((step) => ({
    ...step,
    after: step.after.filter((name) => names.includes(name)),
  }));
  const events = subject.events.flatMap((event): Event[] => {
    if (event.kind === "retry") return [event];
    const rows: Record<string, Row[]> = {};
    for (const step of steps) {
      const given = event.rows[step.name] ?? [];
      if (given.length > 0)
        rows[step.name] = given.map((row) => keeping(row, (name) => columnsOf(step).includes(name)));
    }
    return Object.keys(rows).length > 0 ? [{ ...event, rows }] : [];
  });
  return { ...subject, steps, events };
}
