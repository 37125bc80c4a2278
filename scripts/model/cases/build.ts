import { withExtras } from "./build-extras.js";
import { buildStep } from "./build-step.js";
import { type Case, columnsOf, type Event, type Load, type Records, type Row, type Step } from "./case.js";
import { type Draws, type EventDraw, KEYS, type RecordDraw, type RowDraw } from "./draws.js";
import { OBJECT_NAMES, OBJECTS } from "./objects.js";

/** Fits independent draws together into a case that makes sense. */
export function buildCase(draws: Draws): Case {
  const names = draws.steps.map((_, index) => `step${index + 1}`);
  const steps = withExtras(
    draws.steps.map((draw, index) => buildStep(draw, index, names)),
    draws.extras,
  );

  function rowsOf(load: 0 | 1 | 2, only?: number): Load["rows"] {
    const rows: Load["rows"] = {};
    for (const [index, step] of steps.entries()) {
      const drawn = draws.steps[index]!.loads[load];
      const chosen = only === undefined || only % steps.length === index || step.ref;
      if (chosen && drawn.length > 0) rows[step.name] = drawn.map((row) => buildRow(step, row));
    }
    return rows;
  }

  function buildEvent({ kind, load, step, pick, dry, refusing, refusingRetry }: EventDraw): Event {
    if (kind === "retry") return { kind, pick, refusing: refusingRetry };
    return { kind, rows: rowsOf(load, kind === "push" ? step : undefined), dry, refusing };
  }

  const first: Load = { kind: "run", rows: rowsOf(0), ...draws.firstRun };
  const events = [first, ...draws.events.map(buildEvent)].filter(
    (event) => event.kind === "retry" || Object.keys(event.rows).length > 0,
  );
  return { driver: draws.driver, guard: draws.guard, records: buildRecords(draws.records), steps, events };
}

function buildRow(step: Step, draw: RowDraw): Row {
  const { subject, keyless } = draw;
  const all = {
    Ext: keyless ? undefined : subject,
    Code: keyless ? undefined : (draw.otherCode ?? subject),
    Name: { usual: nameOf(subject), other: "Other", blank: undefined }[draw.name],
    Note: draw.note,
    City: draw.city,
    Size: draw.size,
    Parent: draw.parent,
    Peer: draw.peer,
    Boss: bossOf(draw),
    Other: draw.other,
  };
  const used = columnsOf(step);
  return withoutBlanks(Object.fromEntries(Object.entries(all).filter(([name]) => used.includes(name))));
}

function bossOf({ subject, boss, anyBoss }: RowDraw): string | undefined {
  if (boss === undefined || anyBoss) return boss;
  const earlier = KEYS.slice(0, KEYS.indexOf(subject));
  return earlier[KEYS.indexOf(boss) % earlier.length];
}

/** A record links only to records before it, so that they can be created in order. */
function buildRecords(draws: RecordDraw[]): Records {
  const records: Records = {};
  const inOrder = OBJECT_NAMES.flatMap((object) => draws.filter((draw) => draw.object === object));
  for (const { object, subject, lacksExt, otherCode, note, city, links } of inOrder) {
    const id = `${object}:${subject}`;
    if (id in records) continue;
    const values = withoutBlanks({
      [OBJECTS[object].name]: nameOf(subject),
      Ext__c: lacksExt ? undefined : subject,
      Code__c: otherCode ?? subject,
      Note__c: note,
      City__c: city,
    });
    for (const [index, link] of OBJECTS[object].links.entries()) {
      const candidates = Object.keys(records).filter((other) => records[other]!.object === link.to);
      const pick = links[index] ?? (link.fixed ? 0 : undefined);
      if (pick !== undefined && candidates.length > 0)
        values[link.field] = candidates[pick % candidates.length]!;
    }
    if (OBJECTS[object].links.every((link) => !link.fixed || link.field in values))
      records[id] = { object, values };
  }
  return records;
}

function nameOf(subject: string): string {
  return `Name ${subject.toUpperCase()}`;
}

function withoutBlanks(values: Record<string, string | undefined>): Record<string, string> {
  return Object.fromEntries(Object.entries(values).filter((entry): entry is [string, string] => !!entry[1]));
}
