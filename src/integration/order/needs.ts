import { creates, deletes } from "../integration.js";
import {
  canDefer,
  type Cell,
  type InboundStep,
  isFieldCell,
  type Lookup,
  type StepMapping,
} from "../mapping.js";
import { queries } from "./queries.js";

/** A step's formulas look up an object that another step creates or updates. */
export interface Need {
  reader: StepMapping;
  writer: InboundStep;
  cells: Cell[];
}

export function cellsReading(step: StepMapping, object: string): Cell[] {
  const cells = step.when === undefined ? step.cells : [step.when, ...step.cells];
  return cells.filter(({ reads }) => reads.has(object.toLowerCase()));
}

export function readsObject(step: StepMapping, object: string): boolean {
  return cellsReading(step, object).length > 0 || queries(step.settings, object);
}

export function findNeeds(steps: StepMapping[], writers: InboundStep[]): Need[] {
  const needs: Need[] = [];
  for (const reader of steps)
    for (const writer of writers) {
      if (writer === reader || deletes(writer.settings)) continue;
      const cells = cellsReading(reader, writer.object.name).filter((cell) => readsWritesOf(cell, writer));
      const need = { reader, writer, cells };
      if (need.cells.length === 0) continue;
      if (!opposesFileOrder(need) || refersToWriter(need) || (changesAnswer(need) && !seeksOwnRecord(need)))
        needs.push(need);
    }
  return needs;
}

/** A REF depends on the step that it names, and on no other step of that object. */
function readsWritesOf(cell: Cell, { object, settings }: InboundStep): boolean {
  const dependsOnWriter = ({ index, reads }: Lookup): boolean =>
    index.ref === undefined ? reads.includes(object.name) : index.ref === settings;
  return callsPlugin(cell) || [...cell.lookups.values()].some(dependsOnWriter);
}

function refersToWriter({ writer, cells }: Need): boolean {
  return cells.some(({ lookups }) =>
    [...lookups.values()].some(({ index }) => index.ref === writer.settings),
  );
}

/** Two steps on one object, of which the earlier looks up what the later writes. */
export function opposesFileOrder({ reader, writer }: Need): boolean {
  return reader.object === writer.object && reader.index < writer.index;
}

/** Whether its fields could wait for the link pass. */
export function canWait({ reader, cells }: Need): boolean {
  return cells.every((cell) => canDefer(reader, cell));
}

/** A lookup field that points to records which a step on another object creates. */
export function isLinkToNewRecords({ reader, writer, cells }: Need): boolean {
  const linksToIt = (cell: Cell): boolean =>
    isFieldCell(cell) && cell.field.referenceTo.includes(writer.object.name);
  return reader.object !== writer.object && creates(writer.settings) && cells.some(linksToIt);
}

/** False only where it is certain: an update that writes no field which the lookups match or return. */
export function changesAnswer(need: Need): boolean {
  const { writer, cells } = need;
  if (creates(writer.settings) || refersToWriter(need)) return true;
  const written = writer.cells.filter((cell) => !writer.key.includes(cell)).map(({ field }) => field);
  const isAffected = ({ index, returns }: Lookup): boolean => {
    const result = index.returns[returns];
    if (result === undefined || result.path.includes(".")) return true;
    const isDerived = (field: (typeof written)[number]): boolean => field.name !== "Id" && !field.createable;
    return [...index.keyFields, result.field].some((field) => written.includes(field) || isDerived(field));
  };
  return cells.some((cell) => callsPlugin(cell) || [...cell.lookups.values()].some(isAffected));
}

/** Asking whether its own record is there is no reason for a step to wait: a plain key would not wait either. */
function seeksOwnRecord({ reader, cells }: Need): boolean {
  if (!creates(reader.settings) && !deletes(reader.settings)) return false;
  return deletes(reader.settings) || cells.every((cell) => cell === reader.when || cell.name === "Id");
}

const callsPlugin = (cell: Cell): boolean => (cell.formula?.plugins.length ?? 0) > 0;

/**
 * Links to the step's own object whose rows cannot be told in advance: a plugin's, and a lookup's by a
 * field that the org derives, such as a Contact's Name. They always wait for the link pass.
 */
export function unforeseeableLinks(step: InboundStep): Cell[] {
  const { object } = step;
  const isForeseeable = ({ index }: Lookup): boolean =>
    index.object !== object || index.keyFields.every((key) => key.createable || key.name === "Id");
  const pluginReads = (cell: Cell): boolean => callsPlugin(cell) && cell.reads.has(object.name.toLowerCase());
  return step.cells
    .filter((cell) => cell.field.referenceTo.includes(object.name) && canDefer(step, cell))
    .filter((cell) => pluginReads(cell) || ![...cell.lookups.values()].every(isForeseeable));
}
