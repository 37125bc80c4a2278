import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer as createTlsServer } from "node:tls";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { proxyChooser } from "../../src/http/proxy.js";
import { connectOrg } from "../../src/salesforce/org.js";
import { localhostCertificate } from "./certificate.js";
import { openOrg } from "./harness.js";

async function listen(server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

const relay = (socket, port) => pipeline(socket, connect(port, "127.0.0.1"), socket, () => {});

/** The local org behind HTTPS. */
async function secureOrg() {
  const { local } = await openOrg();
  const certificate = localhostCertificate();
  const port = await listen(createTlsServer(certificate, (socket) => relay(socket, new URL(local.url).port)));
  const env = { SF_INSTANCE_URL: `https://localhost:${port}`, SF_ACCESS_TOKEN: local.issueToken() };
  return { local, port, env, cert: certificate.cert };
}

test("HTTPS goes through the proxy unless NO_PROXY covers it, and nothing keeps the process alive", async () => {
  const { local, port, env, cert } = await secureOrg();
  const tunnels: string[] = [];
  const proxy = createServer().on("connect", (request, socket) => {
    tunnels.push(`${request.url} ${atob(request.headers["proxy-authorization"]!.slice(6))}`);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    relay(socket, port);
  });
  const silentProxy = createServer().on("connect", (_, socket) =>
    socket.resume().on("end", () => socket.end()),
  );
  const folder = mkdtempSync(join(tmpdir(), "loadstone-proxy-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "ca.pem"), cert);

  const impatient = { SF_TIMEOUT_SECONDS: "0.2", SF_RETRY_SECONDS: "0" };
  const cases = [
    env,
    { ...env, NO_PROXY: "other.invalid, localhost" },
    local.env,
    { ...env, ...impatient, HTTPS_PROXY: `127.0.0.1:${await listen(silentProxy)}` },
  ];
  const address = `http://me:p%40ss@127.0.0.1:${await listen(proxy)}`;
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ["--import", "tsx", join(import.meta.dirname, "proxy-client.ts"), JSON.stringify(cases)],
    {
      env: { HTTPS_PROXY: address, HTTP_PROXY: address, NODE_EXTRA_CA_CERTS: join(folder, "ca.pem") },
      timeout: 50_000,
    },
  );
  expect(JSON.parse(stdout)).toEqual(["ok", "ok", "ok", "ORG_UNAVAILABLE"]);
  expect(tunnels).toEqual([`localhost:${port} me:p@ss`]);
});

test("a certificate that is not trusted stops the run at once", async () => {
  const { local, env } = await secureOrg();
  await expect(connectOrg(env).objectNames()).rejects.toMatchObject({ code: "UNTRUSTED_CERTIFICATE" });
  expect(local.calls().total).toBe(0);
});

test.each([
  ["*", false],
  ["org.invalid", false],
  [".org.invalid", false],
  ["a.invalid *.ORG.invalid", false],
  ["my.org.invalid:443", false],
  ["my.org.invalid:8443", true],
  ["rg.invalid,", true],
])("with NO_PROXY=%s, is my.org.invalid proxied? %s", (NO_PROXY, proxied) => {
  const proxy = proxyChooser({ HTTPS_PROXY: "proxy.invalid:3128", NO_PROXY })(
    new URL("https://my.org.invalid"),
  );
  expect(proxy?.href).toBe(proxied ? "http://proxy.invalid:3128/" : undefined);
});

test.each([
  ["localhost,::1", false],
  ["[::1]:8080", false],
  ["::2", true],
])("with NO_PROXY=%s, is [::1] proxied? %s", (NO_PROXY, proxied) => {
  const proxy = proxyChooser({ HTTP_PROXY: "proxy.invalid:3128", NO_PROXY })(new URL("http://[::1]:8080"));
  expect(proxy !== undefined).toBe(proxied);
});
