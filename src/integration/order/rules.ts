import { deletes } from "../integration.js";
import { canDefer, type Cell, selfReferences, type StepMapping } from "../mapping.js";
import type { PassNode } from "./graph.js";
import {
  canWait,
  changesAnswer,
  isLinkToNewRecords,
  type Need,
  opposesFileOrder,
  readsObject,
} from "./needs.js";
import type { Ordering } from "./ordering.js";
import { queries } from "./queries.js";

const namesOf = (cells: Cell[]): string => cells.map(({ name }) => name).join(", ");
const reasonOf = ({ cells, writer }: Need): string => `${namesOf(cells)} looks up ${writer.object.name}`;
const AFTER = "its after setting says so";

export function afterSetting(ordering: Ordering): void {
  const { graph } = ordering;
  for (const step of ordering.steps)
    for (const earlier of ordering.namedInAfter(step))
      if (!graph.order(graph.main(earlier), graph.main(step), AFTER))
        ordering.refuse(
          step,
          `This step cannot run after ${earlier.name}, which runs after it. Remove one of the after settings.`,
          "after",
        );
}

/** A lookup in a key, in `when`, in a payload, or for a field that is required or set only on create. */
export function lookupsThatCannotWait(ordering: Ordering): void {
  const { graph } = ordering;
  const needs = ordering.needs.filter((need) => !canWait(need) && changesAnswer(need));
  for (const need of needs.toSorted(fileOrderFirst)) {
    const { reader, writer, cells } = need;
    if (ordering.isOrderedByAfter(reader, writer)) continue;
    if (graph.order(graph.main(writer), graph.main(reader), reasonOf(need))) continue;
    const names = namesOf(cells.filter((cell) => !canDefer(reader, cell)));
    if (reader.object === writer.object)
      ordering.warn(
        reader,
        `${names} cannot wait for step ${writer.name}, so it does not see that step's rows.`,
      );
    else
      ordering.refuse(
        reader,
        `${names} needs the records of step ${writer.name}, which in turn needs this step's. Neither link can be added later, because each is required, a key, or set only on create. Load one side first, in another integration.`,
      );
  }
}

export function sameObjectKeepsFileOrder(ordering: Ordering): void {
  const { graph } = ordering;
  for (const { earlier, later } of ordering.sameObjectPairs()) {
    if (ordering.isOrderedByAfter(later, earlier)) continue;
    if (graph.order(graph.main(earlier), graph.main(later), `both write ${later.object.name}`)) continue;
    ordering.warn(
      earlier,
      `This step runs after ${later.name}, which stands below it, because of a lookup that cannot wait. Where both write one record, this step has the last word. Say with after which should.`,
    );
  }
}

/** Whatever else is settled, a link must not be looked up before its record has been created. */
export function linksWaitForNewRecords({ graph, needs }: Ordering): void {
  for (const need of needs.filter((candidate) => canWait(candidate) && isLinkToNewRecords(candidate)))
    graph.order(graph.main(need.writer), graph.link(need.reader), reasonOf(need));
}

export function afterCoversLinks(ordering: Ordering): void {
  const { graph } = ordering;
  for (const step of ordering.steps)
    for (const earlier of ordering.namedInAfter(step))
      if (!graph.order(graph.link(earlier), graph.main(step), AFTER))
        ordering.warn(
          step,
          `This step runs after the rows of ${earlier.name}, but before their links, which need records that are not there until this step has run.`,
          "after",
        );
}

/** An export sees what the run loads. But it comes before a purge, and before a later step that marks its records. */
export function queriesSeeWrites(ordering: Ordering): void {
  const { graph } = ordering;
  for (const step of ordering.steps)
    for (const writer of ordering.writers) {
      // Between two steps on one object, the file's order holds.
      if (step.object === writer.object || !queries(step.settings, writer.object.name)) continue;
      const marksRecords = writer.settings.operation === "update" && step.index < writer.index;
      const queryFirst = deletes(writer.settings) || marksRecords;
      const earlier = queryFirst ? step : writer;
      const later = queryFirst ? writer : step;
      if (ordering.isOrderedByAfter(later, earlier)) continue;
      if (graph.order(graph.main(earlier), graph.main(later), `${step.name} queries ${writer.object.name}`))
        continue;
      const timing = queryFirst ? "after" : "before";
      ordering.warn(step, `Lookups make this step's query run ${timing} step ${writer.name}.`, "source");
    }
}

/**
 * First each such field is given a place in the link pass. Then as many as can be are moved forward to
 * the main pass, so that a field waits only where it closes a cycle.
 */
export function lookupsThatCanWait(ordering: Ordering): void {
  const { graph } = ordering;
  const needs = ordering.needs.filter((need) => canWait(need) && changesAnswer(need)).toSorted(standardFirst);
  const placed = needs.filter((need) => {
    const { reader, writer, cells } = need;
    if (graph.order(graph.main(writer), graph.link(reader), reasonOf(need))) return true;
    if (!ordering.isOrderedByAfter(reader, writer))
      ordering.warn(
        reader,
        `Because of after, ${namesOf(cells)} is looked up before step ${writer.name} has run.`,
      );
    return false;
  });
  for (const need of placed)
    if (!graph.order(graph.main(need.writer), graph.main(need.reader), reasonOf(need)))
      ordering.defer(need.cells);
}

/** The writer cannot change these answers, so either order gives the same result. */
export function lookupsThatNothingChanges({ graph, needs }: Ordering): void {
  for (const need of needs.filter((candidate) => !changesAnswer(candidate)))
    graph.order(graph.main(need.writer), graph.main(need.reader), reasonOf(need));
}

/** A step that waits for another's rows waits for its links too, unless those links need this very step. */
export function linksBeforeDependants(ordering: Ordering): void {
  const { graph } = ordering;
  const edges = ordering.steps.flatMap((step) =>
    [...graph.main(step).waitsFor].map(([before, reason]) => ({ earlier: before.step, later: step, reason })),
  );
  const onOneObject = edges.filter(({ earlier, later }) => earlier.object === later.object);
  for (const { earlier, later, reason } of [...onOneObject, ...edges])
    graph.order(graph.link(earlier), graph.main(later), reason);
}

/**
 * Where a link pass comes after a later step on the same object, that step's same fields wait as well. Where
 * they cannot, the link pass has to read that step's changes, to leave alone what it has set.
 */
export function laterStepsKeepTheLastWord(ordering: Ordering): void {
  const { graph } = ordering;
  const inOrder = graph
    .sequence()
    .flatMap(({ step, pass }) => (pass === "main" && step.kind === "org" ? step : []));
  for (const [place, later] of inOrder.entries())
    for (const earlier of inOrder.slice(0, place)) {
      if (earlier.object !== later.object || deletes(later.settings)) continue;
      if (graph.precedes(graph.link(earlier), graph.main(later))) continue;
      const late = [...ordering.deferredFields(earlier), ...selfReferences(earlier).map(({ name }) => name)];
      const shared = later.cells.filter(({ name }) => late.includes(name));
      if (shared.length === 0) continue;
      const reason = `both write ${namesOf(shared)}`;
      if (
        shared.every((cell) => canDefer(later, cell)) &&
        graph.order(graph.link(earlier), graph.link(later), reason)
      )
        ordering.defer(shared);
    }
}

/** Passes run side by side only where neither can tell. All others follow the sequence that `check` shows. */
export function separateWhatInterferes({ graph }: Ordering, sequence: PassNode[]): void {
  for (const [place, later] of sequence.entries())
    for (const earlier of sequence.slice(0, place).reverse()) {
      const reason = interference(earlier.step, later.step) ?? interference(later.step, earlier.step);
      if (reason !== undefined && !graph.precedes(earlier, later)) graph.order(earlier, later, reason);
    }
}

function interference(writer: StepMapping, other: StepMapping): string | undefined {
  if (writer.kind !== "org") return undefined;
  const { name } = writer.object;
  if (other.object === writer.object) return `both write ${name}`;
  if (readsObject(other, name)) return `${other.name} reads ${name}`;
  return deletes(writer.settings) ? `deleting ${name} records can reach other objects` : undefined;
}

function fileOrderFirst(a: Need, b: Need): number {
  return Number(opposesFileOrder(a)) - Number(opposesFileOrder(b));
}

/** In a cycle, a custom field waits rather than a standard link such as AccountId. */
function standardFirst(a: Need, b: Need): number {
  const isCustom = ({ cells }: Need): number => Number(cells.every(({ name }) => name.endsWith("__c")));
  return isCustom(a) - isCustom(b);
}
