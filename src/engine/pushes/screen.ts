import { type Bound, bindIntegration } from "../../integration/bind.js";
import type { Integration } from "../../integration/integration.js";
import type { InboundStep, Metadata, SourceShape } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import type { Run } from "../../ledger/run.js";
import type { Org } from "../../salesforce/org.js";
import type { ColumnEvidence } from "../../sources/evidence.js";
import { couldBreach } from "../guard/limits.js";
import type { Host } from "../host.js";
import { describeAll, warningsOf } from "../intake/metadata.js";
import type { Intercept } from "../map/evaluate-cell.js";
import { mapRows } from "../map/map-rows.js";
import { newSession, type Session, stepContext } from "../tasks/session.js";
import { identifier, markOf } from "../write/identity.js";
import type { Push } from "./push.js";

/** What can be told of a push without reading a record. */
export interface Screened extends Push {
  /** By step. */
  lines: Map<number, string[]>;
  /** By step: its shape, without what only adds advice to an error. */
  shapes: Record<number, SourceShape | null>;
  /** By step: equal for two pushes whose rows the step reads in the same way. */
  readings: Map<number, string>;
  /** The records that it writes and those that it looks up, by object and key. */
  writes: Set<string>;
  reads: Set<string>;
  warnings: string[];
  /** Newer describes could give it another result. */
  isInDoubt: boolean;
  staysAlone: boolean;
}

/** A mapping for some steps and shapes. */
export interface Binding extends Bound {
  metadata: Metadata;
  session: Session;
}

/** The errors whose messages quote other rows of their source. */
const ADVISED = ["AMBIGUOUS_DATE", "AMBIGUOUS_NUMBER"];

/** Maps pushes of one integration with no lookup answered. Most pushes of a stream share a binding. */
export class Screener {
  private readonly bindings = new Map<string, Binding>();
  private readonly describes: Metadata["describes"] = new Map();

  constructor(
    private readonly host: Host,
    private readonly integration: Integration,
    private readonly means: { run: Run; org: () => Org; signal: AbortSignal },
  ) {}

  async bind(sources: Metadata["sources"]): Promise<Binding> {
    const name = JSON.stringify(sources);
    const known = this.bindings.get(name);
    if (known !== undefined) return known;
    const { integration, describes } = this;
    const metadata: Metadata = { sources, describes, plugins: new Map(), now: Date.now() };
    let bound = bindIntegration(integration, metadata);
    if (bound.undescribed.length > 0) {
      await describeAll(integration, metadata, bound, this.means.org);
      bound = bindIntegration(integration, metadata);
    }
    const session = newSession(this.host, this.means.run, bound.mapping, metadata);
    const binding = { ...bound, metadata, session };
    this.bindings.set(name, binding);
    return binding;
  }

  async screen(push: Push, lines: Screened["lines"]): Promise<Screened> {
    const shapes: Screened["shapes"] = {};
    for (const [index, { shape }] of push.staged) shapes[index] = shape && this.plainShape(index, shape);
    const binding = await this.bind(shapes);
    const isBroken = [binding, ...push.staged.values()].some(({ mistakes }) => mistakes.length > 0);
    // What a plugin gives cannot be foreseen, and may depend on the other rows of its batch.
    const isUnknown = isBroken || binding.pluginCalls.length > 0;
    const screened: Screened = {
      ...{ ...push, lines, shapes },
      readings: new Map(),
      writes: new Set(),
      reads: new Set(),
      warnings: warningsOf(this.integration, push.staged, binding),
      isInDoubt: isUnknown,
      staysAlone: isUnknown,
    };
    if (isUnknown) return screened;
    for (const step of binding.mapping.steps.values())
      if (step.kind === "org" && lines.has(step.index)) await this.screenStep(screened, binding, step);
    return screened;
  }

  private async screenStep(screened: Screened, { session }: Binding, step: InboundStep): Promise<void> {
    const rows = (screened.lines.get(step.index) ?? []).map((line) => JSON.parse(line) as RunRow);
    const intercept: Intercept = ({ lookupKey: { index, values, possible } }) => {
      if (possible) screened.reads.add(`${index.object.name} ${markOf(index.keyFields, values)}`);
      return null;
    };
    const { org, signal } = this.means;
    const context = stepContext(session, step, { org, signal, log: this.host.log, epochs: {} });
    const { when, cells } = step;
    const admitsAll = when !== undefined && when.lookups.size > 0;
    const mapped = (await mapRows(context, [{ rows, cells }], { when, admitsAll, intercept })).flat();

    const identify = identifier(step, "main");
    const looksUp = (field?: string): boolean =>
      cells.some(({ name, lookups }) => name === field && lookups.size > 0);
    for (const row of mapped) {
      const identity = identify(row);
      if (typeof identity === "object" && "mark" in identity && identity.mark !== undefined)
        screened.writes.add(`${step.object.name} ${identity.mark}`);
      const errors = row.errors ?? [];
      screened.isInDoubt ||= errors.some(({ field }) => !looksUp(field));
      screened.staysAlone ||= errors.some(({ code }) => ADVISED.includes(code));
    }
    const isRenumbered = rows.some(({ number, savedAs }, at) => number !== at + 1 || savedAs !== undefined);
    const size = { rows: rows.length, whole: rows.length };
    screened.staysAlone ||= isRenumbered || couldBreach(step.settings, size);
    screened.readings.set(step.index, readingOf(step, screened.shapes[step.index]));
  }

  private plainShape(index: number, shape: SourceShape): SourceShape {
    const columns = Object.entries(shape.evidence ?? {})
      .map(([name, found]): [string, ColumnEvidence] => [name, withoutExamples(found)])
      .filter(([, found]) => Object.values(found).some((value) => value !== undefined));
    const isSettled = this.integration.steps[index]?.source.decimalSeparator !== undefined;
    const commaDecimalsSeen = shape.commaDecimalsSeen && !isSettled;
    return { ...shape, commaDecimalsSeen, evidence: Object.fromEntries(columns) };
  }
}

function withoutExamples(found: ColumnEvidence): ColumnEvidence {
  return {
    ...found,
    dotDecimal: undefined,
    commaDecimal: undefined,
    dayFirst: undefined,
    monthFirst: undefined,
  };
}

/** `A-B` is a column in a push that has one of that name, and a subtraction in another. */
function readingOf({ when, cells }: InboundStep, shape: SourceShape | null | undefined): string {
  const paths = [when, ...cells].map((cell) =>
    cell?.formula?.columns.map(({ path }) => path.map(({ name }) => name)),
  );
  return JSON.stringify([paths, shape?.commaDecimalsSeen, shape?.evidence]);
}
