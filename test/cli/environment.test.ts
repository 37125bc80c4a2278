import { expect, test } from "vitest";
import { readEnvironment } from "../../src/cli/environment.js";
import { project } from "../support/project.js";

const login = (org) => ({
  SF_LOGIN_URL: `https://${org}.example`,
  SF_CLIENT_ID: org,
  SF_CLIENT_SECRET: `${org}-secret`,
});
const [A, B] = [login("a"), login("b")];
const without = (variables, name) => ({ ...variables, [name]: undefined });

async function read(real, beside, working) {
  const lines = (variables) =>
    Object.entries(variables)
      .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}\n`))
      .join("");
  const p = await project({ "erp/.env": lines(beside), ".env": lines(working) });
  const before = process.cwd();
  process.chdir(p.folder);
  const path = (name) => `${process.cwd()}/${name}`;
  return {
    key: path("erp/key.pem"),
    ...(await readEnvironment("erp/integration.yaml", real).finally(() => process.chdir(before))),
  };
}

test.each([
  ["the real environment wins", A, B, {}, A, 0],
  ["the file beside the integration wins, and says so", {}, A, B, A, 1],
  ["the same login twice is no conflict", {}, A, A, A, 0],
  ["blank variables name no org", { SF_LOGIN_URL: "" }, { SF_CLIENT_ID: "" }, B, B, 0],
  [
    "another org's secret is not borrowed",
    { SF_LOGIN_URL: A.SF_LOGIN_URL },
    B,
    {},
    { SF_LOGIN_URL: A.SF_LOGIN_URL },
    1,
  ],
  ["a stray secret is not sent to a whole login's org", { SF_REFRESH_TOKEN: "stray" }, {}, B, B, 1],
  ["a secret may be kept apart", { SF_CLIENT_SECRET: "a-secret" }, without(A, "SF_CLIENT_SECRET"), B, A, 1],
])("%s", async (_, real, beside, working, expected, warnings) => {
  const result = await read(real, beside, working);
  expect(result.env).toEqual(expected);
  expect(result.warnings).toHaveLength(warnings);
  expect(result.warnings.join()).not.toMatch(/-secret|stray/);
});

test("other variables are merged, and a path is relative to its .env", async () => {
  const { env, key } = await read(
    { X: "1" },
    { X: "2", Y: "2", SF_PRIVATE_KEY_FILE: "key.pem" },
    { Y: "3", Z: "3" },
  );
  expect(env).toEqual({ X: "1", Y: "2", Z: "3", SF_PRIVATE_KEY_FILE: key });
});
