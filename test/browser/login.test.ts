import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { login } from "../../src/cli/commands/login.js";
import { runIntegration } from "../../src/index.js";
import { ONE_BAD_ROW, start } from "../cli/cli.js";
import { project } from "../support/project.js";
import { launchChromium } from "./chromium.js";

const ADDRESS = /http:\S+authorize\S+(?=\n)/;
let browser, page;

// The time allows for installing Chromium.
beforeAll(async () => {
  browser = await launchChromium();
  page = await browser.newPage();
}, 600_000);
afterAll(() => browser?.close());

async function heldPort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  return { port: (server.address() as any).port, release: () => once(server.close(), "close") };
}

/** A git repository with a local org whose app has a callback on a free port. */
async function setUp(files, orgOptions = {}) {
  const { port, release } = await heldPort();
  await release();
  const p = await project(files, { callbackUrls: [`http://localhost:${port}/OauthRedirect`], ...orgOptions });
  const git = (...args) => execFileSync("git", args, { cwd: p.folder, encoding: "utf8", stdio: "pipe" });
  git("init");

  /** Calls the command in this process. */
  function logIn(options = {}) {
    const before = process.cwd();
    process.chdir(p.folder);
    let said = "";
    const spies = [process.stdout, process.stderr].map((stream) =>
      vi.spyOn(stream, "write").mockImplementation((text) => Boolean((said += text))),
    );
    const given = { org: "uat", url: p.org.url, clientId: p.org.credentials.clientId, port, browser: false };
    const ended = login({ ...given, ...options })
      .catch((error) => error)
      .finally(() => {
        process.chdir(before);
        for (const spy of spies) spy.mockRestore();
      });
    return { ended, address: () => vi.waitUntil(() => ADDRESS.exec(said)?.[0], { timeout: 20_000 }) };
  }
  return { ...p, port, git, logIn };
}

async function answer(address, button) {
  await page.goto(address);
  await page.getByRole("button", { name: button }).click();
  await page.waitForURL(/OauthRedirect/);
  return page.locator("body").innerText();
}

test("a login in the browser is saved for its owner, out of git, and outlasts rotation", async () => {
  const p = await setUp(ONE_BAD_ROW, { rotateRefreshTokens: true });
  p.write({
    ".env.uat": `# Ours\nERP=7\n${Object.entries(p.org.env)
      .map((pair) => pair.join("="))
      .join("\n")}`,
  });
  const env = { ...p.env, SF_CLIENT_SECRET: "another org's", BROWSER: p.path("no-browser") };
  const command = start({ folder: p.folder, env }, ["login", "--org", "uat", "--port", String(p.port)]);
  const [address] = await command.says(ADDRESS);
  await command.says(/No browser could be opened .*was not found/);

  await page.goto(`http://localhost:${p.port}/OauthRedirect?code=x&state=not-ours`);
  expect(await page.locator("body").innerText()).toContain("not the login");
  expect(await answer(address, "Allow")).toContain("Loadstone is logged in");
  const { code, stdout, stderr } = await command.ended;
  expect([code, stdout]).toEqual([
    0,
    expect.stringContaining(`not production) as ${p.org.credentials.username}`),
  ]);
  expect(stdout + stderr).not.toMatch(/5Aep|client-secret/);
  expect(readFileSync(p.path(".env.uat"), "utf8")).toMatch(
    /^# Ours\nERP=7\nSF_LOGIN_URL=[^]*SF_REFRESH_TOKEN=5Aep/,
  );

  // Each run spends a refresh token, and each has a ledger of its own.
  for (const home of ["one", "two", "one"]) {
    const options = { env: { ...env, LOADSTONE_HOME: p.path(`.ledgers/${home}`) }, org: "uat" };
    expect((await runIntegration(p.path("integration.yaml"), options)).status).toBe("partial");
  }
  for (const name of [".env.uat", ".loadstone-tokens/tokens"])
    expect(statSync(p.path(name)).mode & 0o077).toBe(0);
  expect(p.git("status", "--porcelain", "--untracked-files=all")).not.toMatch(/\.env|token/);
});

test("a refusal or a missing secret saves nothing, and a new login replaces the file's old one", async () => {
  const old = "SF_AUTH_URL='force://id::old@127.0.0.1:9'\n";
  const p = await setUp({ ".env.uat": old });
  const denied = p.logIn();
  expect(await answer(await denied.address(), "Deny")).toContain("access_denied");
  expect(await denied.ended).toMatchObject({ code: "LOGIN_REFUSED" });
  const secretless = p.logIn();
  await answer(await secretless.address(), "Allow");
  expect((await secretless.ended).message).toContain("SF_CLIENT_SECRET");
  expect(readFileSync(p.path(".env.uat"), "utf8")).toBe(old);

  p.write({ ".env.uat": `${old}SF_CLIENT_SECRET=${p.org.credentials.clientSecret}` });
  const allowed = p.logIn();
  await answer(await allowed.address(), "Allow");
  expect(await allowed.ended).toBe(0);
  expect(readFileSync(p.path(".env.uat"), "utf8")).toContain(`# ${old}SF_LOGIN_URL=${p.org.url}\n`);
  expect(readFileSync(p.path(".gitignore"), "utf8")).toBe("/.env.uat\n");
});

test("a busy port, a tracked file and a missing address are refused before the browser opens", async () => {
  const p = await setUp({ ".env.shared": "" });
  const busy = await heldPort();
  onTestFinished(async () => void (await busy.release()));
  expect((await p.logIn({ port: busy.port }).ended).message).toMatch(/is in use.*--port/);
  p.git("add", ".env.shared");
  expect((await p.logIn({ org: "shared" }).ended).message).toContain("is tracked by git");
  expect((await p.logIn({ url: undefined }).ended).message).toContain("--url");
  expect(p.org.requests()).toEqual([]);
});
