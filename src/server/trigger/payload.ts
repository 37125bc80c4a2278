import type { Input } from "../../engine/intake/input.js";
import { stepNamed, type Submission } from "../../engine/intake/submit.js";
import type { Fields } from "../../formula/data.js";
import type { Integration, Step } from "../../integration/integration.js";
import { LoadstoneError } from "../../problems/error.js";
import { unattendedSteps } from "../../queue/accept.js";
import { inputsOf, parseRunJob } from "../../queue/run-job.js";
import { isGroup } from "../../sources/remote/exact-json.js";
import { badPayload } from "../refusal.js";
import { asUtf8, bodyTypeOf, decodeBody, parseJson, plainBody } from "./body.js";
import { stepsByFile } from "./upload.js";

/** What a request to start a run holds. */
export interface Payload {
  body: Buffer;
  contentType?: string;
  contentEncoding?: string;
  /** From `?step=`. */
  steps: string[];
  otherParameters: string[];
}

type Work = Pick<Submission, "inputs" | "only" | "dryRun">;

/** The steps that a request runs, and the rows that it has for them. */
export async function readPayload(integration: Integration, payload: Payload): Promise<Work> {
  const { steps, otherParameters } = payload;
  // A caller who adds ?dryRun=true must not get a real run.
  if (otherParameters.length > 0)
    throw badPayload(
      `?${otherParameters[0]} is not known. The only parameter is ?step=NAME. For a dry run, put "dryRun": true in a JSON body.`,
    );
  const named = steps.map((name) => stepNamed(integration, name));
  const body =
    payload.body.length === 0 ? payload.body : await plainBody(payload.body, payload.contentEncoding);
  const expectsFixedWidth = (named.length > 0 ? named : integration.steps).some(
    ({ source }) => "widths" in source,
  );
  if (body.length === 0) {
    // An export that came out empty is no request to load other data.
    const type = payload.contentType ?? "";
    if (
      /csv|xml|tab-separated|html|excel|spreadsheet|zip/i.test(type) ||
      (expectsFixedWidth && /plain/i.test(type))
    )
      throw badPayload("The body is empty. To run from the integration's own sources, send no Content-Type.");
    return fromOwnSources(integration, named);
  }

  const { extension, charset } = bodyTypeOf(payload.contentType, expectsFixedWidth);
  const name = `body.${extension}`;
  const feed = (input: Input): Work => ({
    inputs: Object.fromEntries(receivers(integration, named).map((step) => [step.name, input])),
    only: [],
  });
  if (charset === undefined) return feed({ name, bytes: body });
  const text = await decodeBody(body, name, charset);
  if (extension !== "json") return feed({ name, bytes: asUtf8(text) });

  const json = parseJson(text);
  const document = (): Work => feed({ name, bytes: asUtf8(text) });
  // What several steps share is a document: an order without lines must not be taken for a line.
  const feedRows = (rows: unknown[]): Work =>
    receivers(integration, named).length > 1 ? document() : feed({ rows });
  if (Array.isArray(json)) return feedRows(json);
  if (!isGroup(json)) throw badPayload("A JSON body is a list of rows, or an object.");
  const { dryRun, rest } = withoutDryRun(json);
  const keys = Object.keys(rest);
  if (keys.length === 1 && Array.isArray(rest.rows)) return { ...feedRows(rest.rows), dryRun };
  if (named.length === 0 && ("sources" in rest || keys.every((key) => key === "integration")))
    return { ...(await fromContract(integration, rest)), dryRun };
  if (keys.length === 0) return { ...fromOwnSources(integration, named), dryRun };
  if (keys.every((key) => key === "sources" || key === "integration"))
    throw badPayload("`sources` names its own steps. Leave out ?step=, or send only the rows.");
  return { ...document(), dryRun };
}

/** Whoever asks for a dry run in another spelling must not get a real one either. `false` asks for none. */
function withoutDryRun({ dryRun, ...rest }: Fields): { dryRun?: boolean; rest: Fields } {
  const misspelt = Object.keys(rest).find((key) => /^dry[-_ ]?run$/i.test(key) && rest[key] !== false);
  if (misspelt !== undefined)
    throw badPayload(`${misspelt} is not known. For a dry run, write "dryRun": true.`);
  if (dryRun === undefined || typeof dryRun === "boolean") return { dryRun, rest };
  throw badPayload("dryRun is true or false, with no quotes.");
}

async function fromContract(integration: Integration, json: object): Promise<Work> {
  const stray = Object.keys(json).find((key) => key !== "integration" && key !== "sources");
  if (stray !== undefined)
    throw badPayload(
      `${stray} cannot stand beside \`sources\`. If the body is one step's document, add ?step=NAME.`,
    );
  const job = parseRunJob({ integration: integration.name, ...json });
  if (job.integration !== integration.name)
    throw badPayload(`The body is for ${job.integration}, but was sent to ${integration.name}.`);
  if (job.sources === undefined) return fromOwnSources(integration, []);
  return { inputs: await inputsOf(integration, job.sources), only: [] };
}

function fromOwnSources(integration: Integration, named: Step[]): Work {
  const able = unattendedSteps(integration) ?? [];
  const only = named.length > 0 ? named.map(({ name }) => name) : able;
  const unable = only.length === 0 ? integration.name : only.find((name) => !able.includes(name));
  if (unable === undefined) return { only };
  throw new LoadstoneError(
    "SOURCE_MISSING",
    `${unable} has no source that it can read by itself. Send its rows as the body.`,
  );
}

function receivers(integration: Integration, named: Step[]): Step[] {
  const { name, steps } = integration;
  if (named.length > 0) return named;
  if (stepsByFile(integration).length === 1) return steps;
  throw badPayload(
    `Say which step of ${name} the body is for, with ?step=NAME. Its steps are: ${steps.map((step) => step.name).join(", ")}.`,
  );
}
