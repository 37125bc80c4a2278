import { type Outline, outlineIntegration } from "../../engine/outline.js";
import { segment } from "../../integration/columns.js";
import type { Integration } from "../../integration/integration.js";
import type { Mapping, Metadata, SourceShape } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Org } from "../../salesforce/org.js";
import { RecentRuns, type Sample, sampleOfFile } from "./samples.js";

export interface Outlined {
  outline: Outline;
  mapping: Mapping;
  /** From the steps' files, by step name. */
  samples: Map<string, Sample>;
  /** When the org was asked. */
  at: number;
}

const KEEP_MS = 600_000;
const AGAIN_MS = 30_000;

/** One server's outlines. Each costs describes, so it is kept until its YAML changes or it is ten minutes old. */
export class Outlines {
  private readonly kept = new Map<string, { text: string; until: number; outlined: Promise<Outlined> }>();

  constructor(
    private readonly ledger: Ledger,
    private readonly org: () => Org,
  ) {}

  of(integration: Integration): Promise<Outlined> {
    const { name, text } = integration;
    const known = this.kept.get(name);
    if (known?.text === text && Date.now() < known.until) return known.outlined;

    const entry = { text, until: Date.now() + KEEP_MS, outlined: this.build(integration) };
    this.kept.set(name, entry);
    entry.outlined.then(
      ({ outline: { orgError } }) => {
        // Salesforce locks a user out whose login keeps failing.
        if (orgError !== undefined && orgError.code !== "LOGIN_FAILED") entry.until = Date.now() + AGAIN_MS;
      },
      () => (entry.until = 0),
    );
    return entry.outlined;
  }

  private async build(integration: Integration): Promise<Outlined> {
    const recent = new RecentRuns(this.ledger, integration.name);
    const samples = new Map<string, Sample>();
    const sources: Metadata["sources"] = {};
    for (const step of integration.steps) {
      const sample = await sampleOfFile(integration, step);
      if (sample !== undefined) samples.set(step.name, sample);
      sources[step.index] = shapeOf(sample, await recent.shape(step));
    }
    return { ...(await outlineIntegration(integration, sources, this.org)), samples, at: Date.now() };
  }
}

/** The names tell a header from a formula. Only a run has seen whether the numbers have decimal commas. */
function shapeOf(sample: Sample | undefined, ofRun: SourceShape | undefined): SourceShape | null {
  if (sample === undefined) return ofRun ?? null;
  const paths = [...(ofRun?.paths ?? []), ...Object.keys(sample.row).map(segment)];
  return { repeated: [], pushed: false, commaDecimalsSeen: false, ...ofRun, paths };
}
