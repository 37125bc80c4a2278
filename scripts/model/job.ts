// One process of `npm run model`. It plays every nth case, and stops early when its parent says so.
import { playCases } from "./search.js";
import type { Verdict } from "./trial.js";

export interface Share {
  seed: number;
  first: number;
  last: number;
  every: number;
}

export interface Played {
  number: number;
  verdict: Verdict;
}

const share = JSON.parse(process.argv[2]!) as Share;
let coming = share.first;

function next(): number | undefined {
  const number = coming;
  coming += share.every;
  return number <= share.last ? number : undefined;
}

// Exiting stops Redis and removes the files. A signal's default action would leave them behind.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(130));
process.on("disconnect", () => (share.last = 0));
process.on("message", (last: number) => (share.last = Math.min(share.last, last)));

await playCases(share.seed, next, (number, verdict) => {
  if (process.connected) process.send!({ number, verdict } satisfies Played);
});
if (process.connected) process.disconnect();
