import type { OutboundStep } from "../../integration/mapping.js";
import { carriesOldRows } from "../../ledger/run.js";
import { type FileContext, writeFileTarget } from "../../targets/file.js";
import type { FileTarget } from "../../targets/settings.js";
import type { StepContext } from "../tasks/session.js";
import { payloadsOf, payloadTarget } from "./payloads.js";
import type { Target } from "./target.js";

export const fileTarget: Target<OutboundStep> = {
  ...payloadTarget,
  traits: () => ({ label: "file", sendsTogether: "all" }),

  async send(context, sending) {
    const { step } = context;
    const notices: string[] = [];
    let output = await sending.notes.get<string>("output");
    if (output === undefined) {
      output = await writeFileTarget(step.target as FileTarget, payloadsOf(step, sending), {
        ...(await fileContext(context)),
        onNotice: (text) => notices.push(`${step.settings.name}: ${text}`),
      });
      if (output !== undefined) await sending.notes.put("output", output);
    }
    // A file is written whole or not at all, so every row keeps the outcome `sent`.
    return { output, notices, enter: () => undefined };
  },
};

async function fileContext({ step, session }: StepContext<OutboundStep>): Promise<FileContext> {
  const { run, work, mapping } = session;
  let holds: FileContext["holds"] = "everything";
  if (carriesOldRows(run)) holds = "retried";
  else if ((await work.watermarks(step.index).get()) !== undefined) holds = "changes";
  return {
    folder: mapping.integration.folder,
    timezone: mapping.integration.timezone,
    names: step.cells.map(({ name }) => name),
    runId: run.id,
    startedAt: run.startedAt ?? run.createdAt,
    holds,
  };
}
