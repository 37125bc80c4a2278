import type { Related } from "../../ledger/change.js";
import { Refusal } from "../../salesforce/connection/failures.js";
import { hasRecentRecords } from "../../salesforce/recent.js";
import { idField } from "../records/overlay-find.js";
import type { Search } from "../records/records.js";
import type { Session, StepContext } from "../tasks/session.js";
import type { Link } from "./links.js";
import type { UndoFacts } from "./mapping.js";

/** A record whose lookup points to `parent`. */
export interface Dependant extends Related {
  link: Link;
  parent: string;
}

/** The clocks of the org and of this machine may differ. Too early a start only costs calls. */
const CLOCK_MARGIN_MS = 3_600_000;
/** For this long, a lookup that nobody had used is taken to be unused still. */
const ANSWER_HOLDS_MS = 30_000;

/** By link. Undefined where Salesforce would not say. */
type InUse = Map<Link, boolean | undefined>;

/** Finds the records that depend on others, through any lookup of any object. One serves all of a run's tasks. */
export class Dependants {
  private readonly inUse = new Map<string, { askedAt: number; answer: Promise<InUse> }>();
  private readonly named = new Map<string, Promise<Set<string>>>();

  private readonly since: number;

  constructor(private readonly facts: UndoFacts) {
    this.since = facts.undoneAt - CLOCK_MARGIN_MS;
  }

  /** Of the live records that have been saved since the undone run began, those that point to these. */
  live(context: StepContext, parents: Related[]): Promise<Dependant[]> {
    return this.find(context, parents, false);
  }

  /** For each of these deleted records, those that went to the bin with it, to any depth. */
  async inBin(context: StepContext, parents: Related[]): Promise<Map<string, Related[]>> {
    const families = new Map(parents.map(({ id }) => [id, [] as Related[]]));
    const familyOf = new Map(families);
    for (let generation = parents; generation.length > 0;) {
      const found = await this.find(context, generation, true);
      generation = [];
      for (const { object, id, parent } of found) {
        const family = familyOf.get(parent);
        if (family === undefined || familyOf.has(id)) continue;
        if ((await this.deletedByName(context, object)).has(id)) continue;
        family.push({ object, id });
        familyOf.set(id, family);
        generation.push({ object, id });
      }
    }
    return families;
  }

  /** A child that the run deleted by itself does not come back with its parent. It has a row of its own. */
  private deletedByName({ session }: StepContext, object: string): Promise<Set<string>> {
    const ids = this.named.get(object) ?? readDeletedIds(session, object);
    this.named.set(object, ids);
    ids.catch(() => this.named.delete(object));
    return ids;
  }

  private async find(context: StepContext, parents: Related[], inBin: boolean): Promise<Dependant[]> {
    const found: Dependant[] = [];
    const sure: Search[] = [];
    const doubtful: Search[] = [];
    for (const object of new Set(parents.map((parent) => parent.object))) {
      const keys = parents.filter((parent) => parent.object === object).map(({ id }) => [id]);
      for (const [link, isUsed] of await this.linksInUse(context, object, inBin))
        if (isUsed !== false)
          (isUsed ? sure : doubtful).push(searchFor(link, keys, found, inBin ? this.since : undefined));
    }
    await context.records.find(sure);
    for (const search of doubtful) await findUnlessRefused(context, search);
    return found;
  }

  /** An object can have a hundred lookups to it, and most lead nowhere. Asking first saves a search of each. */
  private linksInUse({ step, org }: StepContext, object: string, inBin: boolean): Promise<InUse> {
    const name = `${step.index} ${object} ${inBin}`;
    const known = this.inUse.get(name);
    if (known !== undefined && Date.now() - known.askedAt < ANSWER_HOLDS_MS) return known.answer;

    const { since } = this;
    const links = (this.facts.links[object] ?? []).filter(
      (link) => !inBin || (link.cascadeDelete && link.hasBin),
    );
    const questions = links.map((link) => ({
      object: link.childSObject,
      withValueIn: link.field,
      since,
      inBin,
    }));
    const answer = hasRecentRecords(org(), questions).then(
      (answers): InUse => new Map(links.map((link, at) => [link, answers[at]])),
    );
    this.inUse.set(name, { askedAt: Date.now(), answer });
    answer.catch(() => this.inUse.delete(name));
    return answer;
  }
}

async function readDeletedIds({ host: { ledger }, run }: Session, object: string): Promise<Set<string>> {
  const ids = new Set<string>();
  const undone = await ledger.getRun(run.undo?.of ?? "");
  for (const step of undone?.steps.filter((other) => other.object === object && other.deleted > 0) ?? [])
    for await (const changes of ledger.changes(run.undo?.of ?? "", step))
      for (const { id, action } of changes) if (action === "deleted") ids.add(id);
  return ids;
}

/** With `deletedSince`, it looks in the bin. */
function searchFor(link: Link, keys: string[][], found: Dependant[], deletedSince?: number): Search {
  const inBin = deletedSince !== undefined;
  return {
    object: link.childSObject,
    keyFields: [idField(link.field)],
    keys,
    select: inBin ? ["IsDeleted", "SystemModstamp"] : [],
    includeDeleted: inBin,
    onRecord(record) {
      if (inBin && record.IsDeleted !== true) return;
      if (inBin && Date.parse(record.SystemModstamp as string) < deletedSince) return;
      const parent = record[link.field] as string;
      found.push({ object: link.childSObject, id: record.Id as string, link, parent });
    },
  };
}

/** Some objects can be searched only by certain fields, or only by certain users. */
async function findUnlessRefused({ records, org }: StepContext, search: Search): Promise<void> {
  try {
    await records.find([search]);
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== 400) throw error;
    org().notice(
      `Salesforce does not allow a search of ${search.object} by ${search.keyFields[0]?.name} (${error.code}), so the undo could not tell whether any of them depend on its records.`,
    );
  }
}
