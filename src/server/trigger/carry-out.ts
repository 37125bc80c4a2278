import { findIntegration } from "../../integration/folder.js";
import { isFinished, type Run } from "../../ledger/run.js";
import type { Broker } from "../../queue/broker.js";
import { enqueueRun, enqueueUndo } from "../../queue/enqueue.js";
import type { IntegrationFiles } from "../../queue/integration-files.js";
import { Refusal } from "../refusal.js";
import { refuseIfBacklogged } from "./admission.js";
import { enqueueOnce } from "./idempotency.js";
import { DRY_RUN_HOURS, KeptUploads, MOST_KEPT_UPLOADS } from "./kept-uploads.js";
import { submissionOf } from "./upload.js";

/** Whether a dry run can be done for real. */
export type Prospect =
  | { state: "ready" }
  | { state: "done"; runId: string }
  /** `why` is whole sentences. */
  | { state: "refused"; why: string };

const VALID_MS = DRY_RUN_HOURS * 3_600_000;
const CARRIED_OUT_BY = "carriedOutBy";
const FILE_GONE = `Its file is no longer kept, since only the newest ${MOST_KEPT_UPLOADS} are, for ${DRY_RUN_HOURS} hours. Upload it again.`;

export const carryOutRefusal = (dryRun: Run, why: string): Refusal =>
  new Refusal(409, "CARRY_OUT_REFUSED", `Run ${dryRun.id} cannot be carried out. ${why}`);

export const isPreview = ({ dryRun, trigger }: Run): boolean =>
  dryRun && (trigger === "upload" || trigger === "undo");

/** Does for real what the dry run of an upload or an undo showed: once, however often and wherever it is asked. */
export class CarryOut {
  private readonly uploads: KeptUploads;

  constructor(
    private readonly broker: Broker,
    private readonly files: IntegrationFiles,
  ) {
    this.uploads = new KeptUploads(broker.redis);
  }

  async prospectOf(dryRun: Run): Promise<Prospect> {
    // In this order, since the file goes once the run has been noted.
    const why = await this.whyNot(dryRun);
    const runId = await this.broker.ledger.kept(dryRun.id).get<string>(CARRIED_OUT_BY);
    if (runId !== undefined) return { state: "done", runId };
    return why === undefined ? { state: "ready" } : { state: "refused", why };
  }

  /** For a dry run whose prospect is `ready`. Gives the real run's id. */
  async start(dryRun: Run, signal?: AbortSignal): Promise<string> {
    const { broker } = this;
    const claim = { redisKey: `loadstone:carried-out:${dryRun.id}`, fingerprint: dryRun.id };
    const { runId } = await enqueueOnce(broker, claim, 2 * VALID_MS, (through, id) =>
      dryRun.undo === undefined
        ? this.load(through, dryRun, id, signal)
        : this.undo(through, dryRun, dryRun.undo, id),
    );
    await broker.ledger.kept(dryRun.id).put(CARRIED_OUT_BY, runId);
    await this.uploads.drop(dryRun.id);
    return runId;
  }

  private async whyNot(dryRun: Run): Promise<string | undefined> {
    if (!isPreview(dryRun)) return "It is not the dry run of an upload or of an undo.";
    if (!isFinished(dryRun)) return "The dry run has not finished. Wait for it, and read it first.";
    if (dryRun.error !== undefined)
      return "The dry run did not get to its end. Mend the cause, and start again.";
    if (Date.now() - dryRun.createdAt > VALID_MS)
      return `The dry run is over ${DRY_RUN_HOURS} hours old. Make a new one.`;
    if (dryRun.undo !== undefined) return undefined;

    const integration = (await this.files.read()).integrations.find(
      ({ name }) => name === dryRun.integration,
    );
    const state = await this.uploads.stateOf(dryRun.id, integration);
    if (state === "outdated")
      return "The integration's file has changed since, so the run might do something else. Upload the file again.";
    return state === "gone" ? FILE_GONE : undefined;
  }

  private async load(through: Broker, dryRun: Run, id: string, signal?: AbortSignal): Promise<Run> {
    const integration = findIntegration(await this.files.read(), dryRun.integration);
    const isKept = (await this.uploads.stateOf(dryRun.id, integration)) === "kept";
    const uploaded = isKept ? await this.uploads.read(dryRun.id) : undefined;
    if (uploaded === undefined) throw carryOutRefusal(dryRun, (await this.whyNot(dryRun)) ?? FILE_GONE);
    await refuseIfBacklogged(this.broker, integration.name);
    return enqueueRun(through, integration, { ...submissionOf(uploaded), id, refuseBroken: true, signal });
  }

  private async undo(
    through: Broker,
    dryRun: Run,
    { of, force }: NonNullable<Run["undo"]>,
    id: string,
  ): Promise<Run> {
    const undone = await through.ledger.getRun(of);
    if (undone === undefined) throw carryOutRefusal(dryRun, `Run ${of} is no longer kept.`);
    return enqueueUndo(through, undone, { force }, id);
  }
}
