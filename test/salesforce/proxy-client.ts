// Run by proxy.test.ts in a process of its own, as Node reads its variables only at start.
import { connectOrg } from "../../src/salesforce/org.js";

const outcomes = [];
for (const more of JSON.parse(process.argv[2])) {
  const names = connectOrg({ ...process.env, ...more }).objectNames();
  outcomes.push(await names.then(() => "ok").catch((error) => error.code));
}
console.log(JSON.stringify(outcomes));
