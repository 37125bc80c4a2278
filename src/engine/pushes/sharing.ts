import { deletes } from "../../integration/integration.js";
import {
  type Cell,
  type InboundStep,
  isFieldCell,
  type Mapping,
  ownLookups,
} from "../../integration/mapping.js";
import { isByKey } from "../plan/survey-cells.js";
import type { Screened } from "./screen.js";

// A load takes each step for all its pushes before the next step, and each record's pushes in turn. That
// equals the pushes taken one at a time only while nothing else that one push does can bear on another.

/** Whether keys alone show how the rows of these steps bear on each other. */
export function stepsMayShare({ steps, order }: Mapping): boolean {
  const all = [...steps.values()].filter((step) => step.kind === "org");
  const writers = new Map(all.map((step) => [step.object.name, step]));
  // Outbound steps, and two steps on one object, fail this count.
  if (writers.size < steps.size) return false;
  if (Object.values(order.deferred).some((fields) => fields.length > 0)) return false;
  const names = all.map(({ name }) => name.toLowerCase());
  return all.every(
    ({ settings, when, cells }) =>
      // A delete can take any other record with it.
      !deletes(settings) &&
      // What is missing, and what a name refers to, is a matter for each push alone.
      settings.missing === undefined &&
      settings.ref === undefined &&
      settings.document === undefined &&
      // `after` stands for a dependence that no formula shows.
      !settings.after.some((name) => names.includes(name.toLowerCase())) &&
      [...(when ? [when] : []), ...cells].every((cell) => readsByKeyAlone(cell, writers)),
  );
}

/** A cell may depend on what the load writes only through one lookup of an Id, by the key of the step that writes it. */
function readsByKeyAlone(cell: Cell, writers: Map<string, InboundStep>): boolean {
  const lookups = [...cell.lookups.values()];
  const dependent = lookups.find(({ reads }) => reads.some((object) => writers.has(object)));
  if (dependent === undefined) {
    const mayLinkByHand = isFieldCell(cell) && cell.field.referenceTo.some((object) => writers.has(object));
    const linksElsewhere = lookups.length > 0 && lookups.every(({ returns }) => returns === 0);
    return !mayLinkByHand || linksElsewhere;
  }
  const writer = writers.get(dependent.index.object.name);
  return (
    lookups.length === 1 &&
    dependent.returns === 0 &&
    writer !== undefined &&
    isByKey(writer, dependent.index) &&
    writer.key.every((part) => part.lookups.size === 0)
  );
}

/** The records that the pushes of a load have touched so far. */
export class TouchedRecords {
  private readonly reads = new Set<string>();
  private readonly writes = new Set<string>();

  /** Whether a push that comes after all of these would get ahead of one of them where it matters. */
  conflictWith(push: Screened, { steps }: Mapping): boolean {
    if ([...push.writes].some((record) => this.reads.has(record))) return true;
    // Links within one object may be filled in last of all, so there the pushes must have no record in common.
    const selfLinked = [...steps.values()].flatMap((step) =>
      step.kind === "org" && looksUpOwnObject(step) ? `${step.object.name} ` : [],
    );
    return [...push.writes, ...push.reads].some(
      (record) => this.writes.has(record) && selfLinked.some((object) => record.startsWith(object)),
    );
  }

  add({ reads, writes }: Screened): void {
    for (const record of reads) this.reads.add(record);
    for (const record of writes) this.writes.add(record);
  }
}

function looksUpOwnObject(step: InboundStep): boolean {
  return [step.when, ...step.cells].some((cell) => cell !== undefined && ownLookups(step, cell).length > 0);
}
