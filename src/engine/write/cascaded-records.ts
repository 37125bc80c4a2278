import { cascadesFrom, dependantsOf } from "../../integration/cascades.js";
import type { InboundStep } from "../../integration/mapping.js";
import { isPlaceholderId } from "../../ledger/placeholders.js";
import { fieldNamed, type ObjectDescribe } from "../../salesforce/describe.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { MappedRow } from "../map/mapped-row.js";
import { idField } from "../records/overlay-find.js";
import type { StepContext } from "../tasks/session.js";
import { newerOutcomes, newerSteps } from "./newer-outcomes.js";

/**
 * Skips the old rows whose record was there when they failed, and has gone with a parent that a newer row
 * deleted. Such a delete leaves no change for the children. `rows` are those that have no record now.
 */
export async function skipCascaded(context: StepContext<InboundStep>, rows: MappedRow[]): Promise<void> {
  const bereft = rows.filter(
    ({ row: { meant }, skipped }) => skipped === undefined && meant !== undefined && !isPlaceholderId(meant),
  );
  if (bereft.length === 0) return;

  for (const [parent, links] of await deletedParents(context)) {
    const binned = await readWithDeleted(context, bereft, links);
    const byParent = new Map<unknown, MappedRow[]>();
    // The Recycle Bin cannot say which delete took these: they have left it, or hung from a record in between.
    let untraced: MappedRow[] = [];
    for (const row of bereft) {
      const record = binned.get(row.row.meant);
      if (record?.IsDeleted === false) continue;
      const ids = links.flatMap((field) => (record?.[field] as string | null | undefined) ?? []);
      if (record === undefined || ids.some((id) => !id.startsWith(parent.keyPrefix ?? "")))
        untraced.push(row);
      for (const id of ids) {
        const siblings = byParent.get(id) ?? [];
        byParent.set(id, siblings);
        siblings.push(row);
      }
    }

    const batches = newerOutcomes(context, ({ object, deleted }) => object === parent.name && deleted > 0);
    for await (const { outcomes, isNewer, show } of batches)
      for (const outcome of outcomes.filter(({ change }) => change?.action === "deleted")) {
        for (const child of [...(byParent.get(outcome.id) ?? []), ...untraced])
          if (isNewer(outcome, child.row.number))
            child.skipped ??= `Its record is gone since ${show(outcome)} deleted ${parent.name} records, which take their children with them, so this row was not sent again.`;
        untraced = untraced.filter(({ skipped }) => skipped === undefined);
      }
  }
}

/** The objects that newer rows have deleted from, each with the step's fields through which that cascades. */
async function deletedParents(context: StepContext<InboundStep>): Promise<Map<ObjectDescribe, string[]>> {
  const { step, session, org } = context;
  const names = new Set<string>();
  for (const { summary } of await newerSteps(context))
    if (summary.deleted > 0 && summary.object !== undefined) names.add(summary.object);
  // A retry has the describes only of the steps that had failed rows.
  const described = [...session.mapping.described];
  const others = [...names].filter((name) => !described.some((object) => object.name === name));
  if (others.length > 0) described.push(...(await org().describe(others)).flatMap((object) => object ?? []));

  const parents = new Map<ObjectDescribe, string[]>();
  for (const parent of described.filter(({ name }) => names.has(name))) {
    const links = [parent.name, ...cascadesFrom(parent.name, described)]
      .flatMap((name) => dependantsOf(name, described))
      .filter(({ cascadeDelete, childSObject }) => cascadeDelete && childSObject === step.object.name)
      .flatMap(({ field }) => fieldNamed(step.object, field)?.name ?? []);
    if (links.length > 0) parents.set(parent, [...new Set(links)]);
  }
  return parents;
}

async function readWithDeleted(
  { step, records }: StepContext<InboundStep>,
  rows: MappedRow[],
  links: string[],
): Promise<Map<unknown, OrgRecord>> {
  const found = new Map<unknown, OrgRecord>();
  await records.find([
    {
      object: step.object.name,
      keyFields: [idField()],
      keys: [...new Set(rows.map(({ row }) => row.meant as string))].map((id) => [id]),
      select: ["Id", ...links, ...(fieldNamed(step.object, "IsDeleted") ? ["IsDeleted"] : [])],
      includeDeleted: true,
      onRecord: (record) => found.set(record.Id, record),
    },
  ]);
  return found;
}
