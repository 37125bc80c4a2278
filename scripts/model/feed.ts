import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { columnsOf, type Row, type Step } from "./cases/case.js";

export interface Feed {
  url: string;
  add(step: Step, rows: Row[]): void;
  clear(): void;
  close(): Promise<void>;
}

/** An API with a list for each step, on loopback. `since` asks for the items from that Serial on. */
export async function startFeed(): Promise<Feed> {
  const lists = new Map<string, { Serial: number }[]>();
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url!, "http://127.0.0.1");
    const items = lists.get(pathname.slice(1)) ?? [];
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify(items.filter(({ Serial }) => Serial >= Number(searchParams.get("since")))));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    add(step, rows) {
      const items = lists.get(step.name) ?? [];
      const blanks = Object.fromEntries(columnsOf(step).map((column) => [column, null]));
      for (const row of rows) items.push({ ...blanks, ...row, Serial: items.length + 1 });
      lists.set(step.name, items);
    },
    clear: () => lists.clear(),
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
