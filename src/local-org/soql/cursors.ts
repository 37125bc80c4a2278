import { LRUCache } from "lru-cache";
import { idMaker } from "../data/ids.js";
import { ApiError } from "../errors.js";
import type { Render } from "./render.js";
import { isVisible, type Scope } from "./scope.js";

/** The records that a query matched. As in Salesforce, their values are read when their page is. */
export interface Cursor {
  scope: Scope;
  slots: ArrayLike<number>;
  render: Render;
  pageSize: number;
  root: string;
}

const locatorOf = idMaker("01g");

/** Open queries. The longest unused are dropped, so that memory stays bounded. */
export class Cursors {
  private opened = 0;
  private readonly open = new LRUCache<string, Cursor>({
    max: 20_000,
    maxSize: 20_000_000,
    sizeCalculation: (cursor) => cursor.slots.length,
  });

  /** `cap` shortens this one page. */
  firstPage(cursor: Cursor, cap = Infinity): string {
    return this.page(cursor, undefined, 0, cap);
  }

  nextPage(locatorAndOffset: string, cap = Infinity): string {
    const [, locator = "", offset] = /^(\w+)-(\d+)$/.exec(locatorAndOffset) ?? [];
    const cursor = this.open.get(locator);
    if (!cursor || Number(offset) >= cursor.slots.length)
      throw new ApiError("INVALID_QUERY_LOCATOR", "invalid query locator");
    return this.page(cursor, locator, Number(offset), cap);
  }

  objectOf(locatorAndOffset: string): string | undefined {
    return this.open.peek(locatorAndOffset.split("-")[0]!)?.scope.table.object.name;
  }

  clear(): void {
    this.open.clear();
  }

  private page(cursor: Cursor, locator: string | undefined, start: number, cap: number): string {
    const { slots, scope, render } = cursor;
    const end = Math.min(slots.length, start + Math.min(cursor.pageSize, cap));
    let records = "";
    for (let place = start; place < end; place++) {
      if (isVisible(scope, slots[place]!)) records += (records && ",") + render(slots[place]!);
    }
    if (end === slots.length) return `{"totalSize":${slots.length},"done":true,"records":[${records}]}`;
    if (locator === undefined) {
      locator = locatorOf(this.opened++);
      // Without its literals, a kept cursor costs four bytes a record.
      scope.lifted.length = 0;
      this.open.set(locator, { ...cursor, slots: Int32Array.from(slots) });
    }
    const next = `${cursor.root}/query/${locator}-${end}`;
    return `{"totalSize":${slots.length},"done":false,"nextRecordsUrl":"${next}","records":[${records}]}`;
  }
}
