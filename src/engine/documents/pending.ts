import type { InboundStep } from "../../integration/mapping.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import { fullId } from "../../salesforce/ids.js";
import { Overlay } from "../records/overlay.js";
import type { Journal } from "../workspace/workspace.js";

/** Follows the key prefix of a pending Id, where a real Id names its Salesforce instance. */
const MARK = "DOC";
/** A pending Id, also within a text and when cut to 15 characters. */
export const PENDING_ID = /\w{3}DOC000\d{6}(?:[A-Z0-5]{3})?/g;

/**
 * What the documents in hand will write, for their own later steps to look up. A record that is still to be
 * created has a pending Id, which the transaction replaces with the real one.
 */
export class PendingRecords extends Overlay {
  private readonly given = new Set<unknown>();

  override newId(object: ObjectDescribe): string {
    super.newId(object);
    const serial = String(this.given.size + 1).padStart(9, "0");
    const id = fullId(`${object.keyPrefix ?? "000"}${MARK}${serial}`) as string;
    this.given.add(id);
    return id;
  }

  /** A dry run's own new records lie beneath this overlay, and have to be asked for there. */
  override isNewId(value: unknown): boolean {
    return this.given.has(value);
  }

  /** Gives the pending Id of each create, by the place of its write. */
  add({ object }: InboundStep, { writes }: Journal): Record<number, string> {
    const pendingIds: Record<number, string> = {};
    for (const [at, { action, id, values }] of writes.entries())
      if (action === "create") {
        pendingIds[at] = this.newId(object);
        this.set(object.name, pendingIds[at], values, true);
      } else if (action === "update") this.set(object.name, id as string, values);
      else this.deleted.add(id as string);
    return pendingIds;
  }
}
