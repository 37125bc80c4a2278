import { type Bound, bindIntegration } from "../../integration/bind.js";
import type { Integration } from "../../integration/integration.js";
import type { Metadata, Mapping } from "../../integration/mapping.js";
import { IntegrationError, type Mistake, showMistake } from "../../integration/mistake.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Org } from "../../salesforce/org.js";
import { scopeMistakes } from "../missing/check-scope.js";
import { inspectPlugin } from "../plugins/inspect.js";
import { SpareThreads } from "../plugins/spare-threads.js";
import type { Staged } from "../workspace/workspace.js";

export interface Checked {
  metadata: Metadata;
  mapping: Mapping;
  warnings: string[];
}

/** Fetches what the integration has to be checked against, and throws with every mistake that there is. */
export async function gatherMetadata(
  integration: Integration,
  staged: Map<number, Staged>,
  org: () => Org,
  now: number,
  threads = new SpareThreads(),
): Promise<Checked> {
  const sources = Object.fromEntries([...staged].map(([index, { shape }]) => [index, shape]));
  const { metadata, bound, orgError } = await fetchAndBind(integration, sources, org, now, threads);
  const mistakes = [
    ...integration.steps.filter(({ index }) => staged.has(index)).flatMap(({ unset }) => unset.target),
    ...[...staged.values()].flatMap((source) => source.mistakes),
    ...bound.mistakes,
  ].sort((a, b) => lineOf(a) - lineOf(b));
  if (orgError !== undefined && mistakes.length === 0) throw orgError;
  if (orgError !== undefined)
    mistakes.push({
      code: orgError.code,
      message: `Objects and fields could not be checked. ${orgError.message}`,
    });
  if (mistakes.length === 0) mistakes.push(...(await scopeMistakes(bound.mapping, org)));
  if (mistakes.length > 0) throw new IntegrationError(withNotes(integration, staged, mistakes));
  return { metadata, mapping: bound.mapping, warnings: warningsOf(integration, staged, bound) };
}

/** Binds every name, with the plugins and describes that this takes. Mistakes, and an org that fails, are in the result. */
export async function fetchAndBind(
  integration: Integration,
  sources: Metadata["sources"],
  org: () => Org,
  now: number,
  threads = new SpareThreads(),
): Promise<{ metadata: Metadata; bound: Bound; orgError?: LoadstoneError }> {
  const metadata: Metadata = { sources, describes: new Map(), plugins: new Map(), now };
  let bound = bindIntegration(integration, metadata);

  const pluginErrors = new Map<string, LoadstoneError>();
  for (const name of new Set(bound.pluginCalls.map((call) => call.name))) {
    const plugin = await inspectPlugin(integration, name, threads).catch(caught);
    if (plugin instanceof LoadstoneError) pluginErrors.set(name, plugin);
    metadata.plugins.set(name, plugin instanceof LoadstoneError ? null : plugin);
  }

  const orgError = await describeAll(integration, metadata, bound, org).catch(caught);
  bound = bindIntegration(integration, metadata);
  for (const { name, report } of bound.pluginCalls) {
    const error = pluginErrors.get(name);
    if (error !== undefined) report(error.code, error.message);
  }
  return { metadata, bound, orgError };
}

export function warningsOf(integration: Integration, staged: Map<number, Staged>, bound: Bound): string[] {
  const notes = [...integration.steps, ...integration.tables].flatMap(
    ({ index, name }) => staged.get(index)?.notes.map((note) => `${name}: ${note}`) ?? [],
  );
  return [...notes, ...bound.warnings.map(showMistake)];
}

/** How a source was read is often why a column is missing, so its notes go with the first such mistake. */
function withNotes({ steps }: Integration, staged: Map<number, Staged>, mistakes: Mistake[]): Mistake[] {
  for (const { index, name } of steps) {
    const first = mistakes.find(
      ({ code, subject }) => code === "UNKNOWN_COLUMN" && subject?.startsWith(`${name}.`),
    );
    if (first !== undefined) first.message = [first.message, ...(staged.get(index)?.notes ?? [])].join(" ");
  }
  return mistakes;
}

/** Describing one object can show that a parent path needs another. */
export async function describeAll(
  integration: Integration,
  metadata: Metadata,
  first: Bound,
  org: () => Org,
): Promise<undefined> {
  for (
    let names = first.undescribed;
    names.length > 0;
    names = bindIntegration(integration, metadata).undescribed
  ) {
    const describes = await org().describe(names);
    names.forEach((name, at) => metadata.describes.set(name, describes[at] ?? null));
  }
  if ([...metadata.describes.values()].includes(null))
    metadata.objectNames = (await org().objectNames()).map(({ name }) => name);
}

function caught(error: unknown): LoadstoneError {
  if (error instanceof LoadstoneError) return error;
  throw error;
}

const lineOf = ({ place }: Mistake): number => Number(place?.split(":").at(-1) ?? 0);
