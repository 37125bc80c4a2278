import { LookupCache } from "../engine/map/lookup-cache.js";
import { Lookups, type LookupKey, lookupKeyOf } from "../engine/map/lookups.js";
import { showKey } from "../engine/map/lookup-wording.js";
import { REF_NEEDS_A_RUN } from "../formula/compile.js";
import { formulaError } from "../formula/error.js";
import {
  type Formula,
  type LookupUse,
  PENDING,
  type Problem,
  type Reading,
  type Scope,
} from "../formula/index.js";
import { Catalogue } from "../integration/bind-lookups.js";
import type { Metadata, Lookup } from "../integration/mapping.js";
import { findByKeys } from "../salesforce/find.js";
import type { Org } from "../salesforce/org.js";
import { readEnvironment } from "./environment.js";
import { withLocalHost } from "./local-host.js";
import { localOrgFolder } from "./local-org-folder.js";
import { warn } from "./terminal.js";

type Outcome = ReturnType<Formula["run"]>;

/** Runs a formula until its lookups are answered, one round of queries at a time, as a batch does. */
export async function runWithOrg(
  formula: Formula,
  run: (lookup: Scope["lookup"]) => Outcome,
  reading: Reading,
  localFolder: string | undefined,
): Promise<Outcome> {
  const ref = formula.lookups.find(({ isRef }) => isRef);
  if (ref !== undefined)
    throw formulaError(formula.text, { code: "LOOKUP_UNAVAILABLE", reason: REF_NEEDS_A_RUN, span: ref.span });
  const folder = localFolder && (await localOrgFolder(localFolder));
  return withLocalHost(await readEnvironment(), folder, async (host) => {
    const org = host.org().with({ impatient: true });
    const bound = await bindLookups(formula, reading, org);
    const cache = new LookupCache({ steps: new Map(), indexes: [] });
    const lookups = new Lookups({ cache, epochs: {} });
    for (;;) {
      const missed: LookupKey[] = [];
      const result = run((use, keys) => {
        const lookup = bound.get(use) as Lookup;
        const lookupKey = lookupKeyOf(lookup, keys);
        const answer = lookupKey && lookups.answer(lookupKey, lookup.returns);
        if (lookupKey !== undefined && answer === undefined) missed.push(lookupKey);
        return answer ?? null;
      });
      if (result === null && missed[0] !== undefined) warnOfMiss(missed[0]);
      if (result !== PENDING) return result;
      await findByKeys(org, lookups.searches());
      lookups.takeAnswers();
    }
  });
}

function warnOfMiss({ index, values }: LookupKey): void {
  warn(
    `No ${index.object.name} has ${showKey(index.keyFields, values)}. In a run, the row would fail with LOOKUP_NOT_FOUND unless the field is optional.`,
  );
}

/** Describing one object can show that a parent path needs another. */
async function bindLookups(
  formula: Formula,
  reading: Reading,
  org: Org,
): Promise<Map<LookupUse, Lookup | undefined>> {
  const metadata: Pick<Metadata, "describes" | "objectNames"> = { describes: new Map() };
  for (;;) {
    const catalogue = new Catalogue(metadata);
    const problems: Problem[] = [];
    const bound = formula.lookups.map((use) => {
      const lookup = catalogue.lookup(use, reading, (code, reason, span = use.span) => {
        problems.push({ code, reason, span });
      });
      return [use, lookup] as const;
    });
    const names = [...catalogue.undescribed];
    const [first, ...others] = problems;
    if (names.length === 0 && first !== undefined) throw formulaError(formula.text, first, others);
    if (names.length === 0) return new Map(bound);

    const describes = await org.describe(names);
    names.forEach((name, at) => metadata.describes.set(name, describes[at] ?? null));
    if (describes.includes(undefined))
      metadata.objectNames ??= (await org.objectNames()).map(({ name }) => name);
  }
}
