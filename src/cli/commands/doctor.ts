import { dirname } from "node:path";
import type { Host } from "../../engine/host.js";
import { loadIntegration } from "../../integration/integration.js";
import { counted } from "../../problems/counts.js";
import { withBroker } from "../broker.js";
import { attempt, type Finding } from "../checkup/finding.js";
import { checkAllowance, checkApiVersion, checkEdition, checkLogin } from "../checkup/org.js";
import { checkPermissions } from "../checkup/permissions.js";
import { redisFindings } from "../checkup/redis.js";
import { checkSourceOrgs } from "../checkup/source-orgs.js";
import { readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { indented } from "../layout.js";
import { looksInRedis } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { print, printJson, styled, type Text } from "../terminal.js";

const MARKS = {
  ok: styled("green", "ok  "),
  warning: styled("yellow", "warn"),
  failed: styled("red", "FAIL"),
};

export async function doctor(
  file: string | undefined,
  { org, local, json }: { org?: string; local?: boolean; json?: boolean },
): Promise<ExitCode> {
  const { env, warnings } = await readSurroundings(org, file);
  // A run would keep trying for minutes. Someone is waiting for this answer.
  const surroundings = { env: { ...env, SF_RETRY_SECONDS: "3" }, warnings };
  const findings = await withLocalHost(surroundings, local ? dirname(file ?? ".") : undefined, (host) =>
    checkOrg(host, file),
  );
  if (looksInRedis(env))
    findings.push(
      ...(await attempt("Redis", () =>
        withBroker(env, "error", async ({ redis }) => redisFindings(await redis.info())),
      )),
    );

  const failed = findings.filter(({ status }) => status === "failed");
  if (json) {
    const error = failed[0] && { code: "CHECKS_FAILED", message: failed[0].detail };
    printJson({ status: error ? "failed" : "succeeded", error, checks: findings });
  } else {
    print(
      ...findingLines(findings),
      "",
      failed.length > 0
        ? styled("red", `${counted(failed.length, "problem")} to put right.`)
        : styled("green", "No problems found."),
      ...(file === undefined
        ? [styled("dim", "Name an integration file to check its objects and fields too.")]
        : []),
      ...(looksInRedis(env)
        ? []
        : [styled("dim", "Redis was not checked: REDIS_URL is not set. Only workers need it.")]),
    );
  }
  return failed.length > 0 ? EXIT.stopped : EXIT.fine;
}

/** Each check needs those before it to have passed. */
async function checkOrg(host: Host, file: string | undefined): Promise<Finding[]> {
  const org = (): ReturnType<Host["org"]> => host.org().with({ impatient: true });
  const checks: Record<string, () => Promise<Finding[]>> = {
    Login: () => checkLogin(org()),
    "API version": () => checkApiVersion(org()),
    Allowance: () => checkAllowance(org()),
    Org: () => checkEdition(org()),
    async Integration() {
      if (file === undefined) return [];
      const integration = await loadIntegration(file, host.env);
      return [...(await checkPermissions(org(), integration)), ...(await checkSourceOrgs(host, integration))];
    },
  };
  const findings: Finding[] = [];
  for (const [name, work] of Object.entries(checks))
    if (findings.every(({ status }) => status !== "failed")) findings.push(...(await attempt(name, work)));
    else if (name === "Integration" && file !== undefined)
      findings.push({
        check: "Permissions",
        status: "warning",
        detail: "Not checked, because of the problem above.",
      });
  return findings;
}

function findingLines(findings: Finding[]): Text[] {
  const width = Math.max(...findings.map(({ check }) => check.length)) + 2;
  const margin = width + 6;
  return findings.flatMap(({ check, status, detail, remedy }, at) => [
    [MARKS[status], "  ", check.padEnd(width), indented(detail, margin).trimStart()],
    ...(remedy === undefined || remedy === findings[at + 1]?.remedy
      ? []
      : [styled("cyan", indented(remedy, margin))]),
  ]);
}
