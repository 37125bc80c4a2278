import type { ObjectDescribe } from "../../salesforce/describe.js";
import {
  type Cell,
  type InboundStep,
  isMissingStep,
  type MissingStep,
  type StepMapping,
} from "../mapping.js";
import type { Mistake } from "../mistake.js";
import { PassGraph } from "./graph.js";
import { findNeeds, type Need, unforeseeableLinks } from "./needs.js";

/** What the rules of order read and build. */
export class Ordering {
  readonly graph: PassGraph;
  /** Those of the file. The rules for `missing` alone place the steps that carry it out. */
  readonly steps: StepMapping[];
  /** But for those that go with a document, which the graph places. */
  readonly missingSteps: MissingStep[];
  /** The steps that write to the org, in the file's order. */
  readonly writers: InboundStep[];
  readonly needs: Need[];
  private readonly deferred = new Set<Cell>();

  constructor(
    all: StepMapping[],
    readonly described: ObjectDescribe[],
    private readonly findings: { mistakes: Mistake[]; warnings: Mistake[] },
  ) {
    const steps = all.filter((step): boolean => !isMissingStep(step));
    this.steps = steps;
    this.missingSteps = all.filter(isMissingStep).filter(({ settings }) => settings.document === undefined);
    this.graph = new PassGraph(all);
    this.writers = steps.filter((step) => step.kind === "org");
    this.needs = findNeeds(steps, this.writers);
    for (const step of this.writers) this.defer(unforeseeableLinks(step));
  }

  /** The steps that this one's `after` names, of those that take part. */
  namedInAfter({ settings }: StepMapping): StepMapping[] {
    const names = settings.after.map((name) => name.toLowerCase());
    return this.steps.filter(({ name }) => names.includes(name.toLowerCase()));
  }

  /** Whether the `after` settings alone put one step before the other. */
  isOrderedByAfter(earlier: StepMapping, later: StepMapping): boolean {
    const reached = new Set(this.namedInAfter(later));
    for (const step of reached) for (const before of this.namedInAfter(step)) reached.add(before);
    return reached.has(earlier);
  }

  /** Each two steps on one object, as they stand in the file. */
  sameObjectPairs(): { earlier: InboundStep; later: InboundStep }[] {
    return this.writers.flatMap((later) =>
      this.writers
        .filter(({ object, index }) => object === later.object && index < later.index)
        .map((earlier) => ({ earlier, later })),
    );
  }

  /** Leaves these fields to the link pass. */
  defer(cells: Cell[]): void {
    for (const cell of cells) this.deferred.add(cell);
  }

  deferredFields({ cells }: StepMapping): string[] {
    return cells.filter((cell) => this.deferred.has(cell)).map(({ name }) => name);
  }

  refuse(step: StepMapping, message: string, ...setting: string[]): void {
    this.findings.mistakes.push(finding(step, message, setting));
  }

  warn(step: StepMapping, message: string, ...setting: string[]): void {
    this.findings.warnings.push(finding(step, message, setting));
  }
}

function finding({ name, settings }: StepMapping, message: string, setting: string[]): Mistake {
  return { code: "STEP_CYCLE", place: settings.place(...setting), subject: name, message };
}
