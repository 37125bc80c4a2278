import type { OutboundStep } from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import { deliver } from "../../targets/http.js";
import type { HttpTarget } from "../../targets/settings.js";
import { taskId } from "../task.js";
import { fail } from "../tasks/outcomes.js";
import { payloadsOf, payloadTarget } from "./payloads.js";
import type { Target } from "./target.js";

export const httpTarget: Target<OutboundStep> = {
  ...payloadTarget,
  traits: () => ({ label: "HTTP", sendsTogether: "none" }),

  async send({ step, signal }, sending) {
    const { task, notes } = sending;
    const delivery = { idempotencyKey: `${task.runId}.${taskId(task)}`, notes, signal };
    const errors: (RowError | undefined)[] = [];
    for await (const payloads of payloadsOf(step, sending))
      errors.push(...(await deliver(step.target as HttpTarget, payloads, delivery)));
    return {
      enter({ outcomes, owners }, first) {
        for (const [at, place] of owners.entries()) {
          const error = errors[first + at];
          if (error !== undefined) fail(outcomes[place] as Outcome, [error]);
        }
      },
    };
  },
};
