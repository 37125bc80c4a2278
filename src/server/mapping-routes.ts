import type { FastifyInstance, FastifyRequest } from "fastify";
import { stepNamed } from "../engine/intake/submit.js";
import { parseRow, resultJson } from "../engine/trial/try-formula.js";
import type { Fields } from "../formula/index.js";
import { findIntegration } from "../integration/folder.js";
import type { Integration, Step } from "../integration/integration.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { sharedOrg } from "../queue/shared-org.js";
import type { Org } from "../salesforce/org.js";
import { isGroup } from "../sources/remote/exact-json.js";
import { isoTime, queryValues, sendPage, wantsHtml } from "./answer.js";
import { formFields, withLineFeeds } from "./form.js";
import { type Attempt, type Attempted, attemptFormula } from "./mapping/attempt.js";
import { type Outlined, Outlines } from "./mapping/outlines.js";
import { RecentRuns, type Sample, withEveryColumn } from "./mapping/samples.js";
import { mappingPage } from "./pages/mapping.js";
import { takeEdits, type TryView } from "./pages/try-formula.js";
import type { OfIntegration } from "./paths.js";
import { badPayload } from "./refusal.js";

const PATH = "/integrations/:name/mapping";

export function addMappingRoutes(app: FastifyInstance, broker: Broker, files: IntegrationFiles): void {
  const connected = sharedOrg(broker);
  const org = (): Org => connected().with({ impatient: true });
  const outlines = new Outlines(broker.ledger, org);

  async function sampleOf(integration: Integration, { samples }: Outlined, step: Step): Promise<Sample> {
    const real =
      samples.get(step.name) ?? (await new RecentRuns(broker.ledger, integration.name).failedRow(step));
    return { row: withEveryColumn(real?.row ?? {}, step), origin: real?.origin };
  }

  async function attempt(integration: Integration, asked: Attempt): Promise<Attempted> {
    if (asked.formula.trim() === "")
      throw badPayload("There is no formula to try. Write one, such as UPPER(Name).");
    return attemptFormula(asked, (await outlines.of(integration)).mapping, integration, org);
  }

  app.get<OfIntegration>(PATH, async (request, reply) => {
    const integration = findIntegration(await files.read(), request.params.name);
    const step = chosenStep(integration, queryValues(request, "step")[0]);
    const outlined = await outlines.of(integration);
    const { outline, at } = outlined;
    const sample = request.viewer?.readOnly ? undefined : await sampleOf(integration, outlined, step);
    if (!wantsHtml(request))
      return {
        integration: integration.name,
        checkedAt: isoTime(at),
        ...outline,
        sample: sample && { step: step.name, ...sample },
      };
    const [wanted] = queryValues(request, "field");
    const rules = step.fields.filter(({ formula, items }) => formula !== undefined && items === undefined);
    const rule = rules.find(({ target }) => target === wanted) ?? rules[0];
    const trying = sample && { step, field: rule?.target, formula: rule?.formula?.text ?? "", ...sample };
    return sendPage(reply, mappingPage({ integration, outline, at, trying }));
  });

  // A POST, though it changes nothing: it spends API calls and reads the org, which the read-only login may not.
  app.post<OfIntegration>(PATH, { config: { action: "Try a formula" } }, async (request, reply) => {
    const integration = findIntegration(await files.read(), request.params.name);
    if (!wantsHtml(request)) {
      const { step, row, ...rest } = askedInJson(integration, request);
      const sample = row ?? (await sampleOf(integration, await outlines.of(integration), step)).row;
      const { result, ...more } = await attempt(integration, { step, row: sample, ...rest });
      return { ...resultJson(result), ...more };
    }

    const form = formFields(request);
    const [field, origin] = [form.get("field") || undefined, form.get("origin") || undefined];
    const formula = withLineFeeds(form.get("formula") ?? "");
    const rowText = form.get("row") ?? "{}";
    const step = chosenStep(integration, form.get("step") ?? undefined);
    const trying: TryView = { step, field, formula, origin, row: rowText };
    try {
      trying.row = parseRow(rowText, "The sample row", "BAD_PAYLOAD");
      takeEdits(trying.row, form);
      trying.outcome = await attempt(integration, { step, field, formula, row: trying.row });
    } catch (error) {
      if (!(error instanceof LoadstoneError)) throw error;
      trying.outcome = error;
    }
    const { outline, at } = await outlines.of(integration);
    return sendPage(reply, mappingPage({ integration, outline, at, trying }));
  });
}

function chosenStep(integration: Integration, name: string | undefined): Step {
  return name === undefined ? (integration.steps[0] as Step) : stepNamed(integration, name);
}

function askedInJson(
  integration: Integration,
  { body }: FastifyRequest,
): Omit<Attempt, "row"> & { row?: Fields } {
  const text = Buffer.isBuffer(body) ? body.toString() : "";
  const { formula, step, field, row, ...others } = parseRow(text, "The body", "BAD_PAYLOAD");
  if (
    typeof formula !== "string" ||
    (step !== undefined && typeof step !== "string") ||
    (field !== undefined && typeof field !== "string") ||
    (row !== undefined && !isGroup(row)) ||
    Object.keys(others).length > 0
  )
    throw badPayload(
      'Send { "formula": "...", "step": "NAME", "field": "NAME", "row": { ... } }. Only the formula is needed.',
    );
  return { formula, field, row, step: chosenStep(integration, step) };
}
