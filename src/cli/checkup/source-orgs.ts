import type { Host } from "../../engine/host.js";
import type { Integration } from "../../integration/integration.js";
import { describeOrg } from "../../salesforce/identity.js";
import { attempt, type Finding } from "./finding.js";
import { checkAllowance, checkLogin } from "./org.js";
import { checkQueries } from "./permissions.js";

/** The login, allowance and permissions of each org that a source names. */
export async function checkSourceOrgs(host: Host, { steps, folder }: Integration): Promise<Finding[]> {
  const sources = steps.flatMap(({ reader }) => reader.otherOrg ?? []);
  const findings: Finding[] = [];
  for (const name of new Set(sources.map((source) => source.name))) {
    const check = `Source ${name}`;
    const queries = sources.filter((source) => source.name === name).map(({ soql }) => soql);
    const found = await attempt(check, async () => {
      const org = (await host.sourceOrg(name, folder)).org.with({ impatient: true });
      const login = await checkLogin(org);
      const which: Finding = { check, status: "ok", detail: describeOrg(await org.identity()) };
      return [which, ...login, ...(await checkAllowance(org)), ...(await checkQueries(org, queries))];
    });
    findings.push(...found.map((finding) => ({ ...finding, check })));
  }
  return findings;
}
