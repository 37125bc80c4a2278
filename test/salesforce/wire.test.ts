import { once } from "node:events";
import { createServer, get, type IncomingMessage } from "node:http";
import { buffer, text } from "node:stream/consumers";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { nodeRefusal } from "../../src/cli/node-version.js";
import { fetchBlob } from "../../src/salesforce/blob.js";
import { connectOrg } from "../../src/salesforce/org.js";
import { soapCall } from "../../src/salesforce/soap.js";
import { openOrg, times } from "./harness.js";

/** A server that gives out the tokens T1, T2 and so on, and answers all else as it is told. */
async function scriptedOrg(answer) {
  let logins = 0;
  const server = createServer(async (request, response) => {
    const body = await text(request);
    if (request.url !== "/services/oauth2/token") return answer(response, body, request);
    response.end(JSON.stringify({ access_token: `T${++logins}`, instance_url: url }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as any).port}`;
  return connectOrg({
    SF_LOGIN_URL: url,
    SF_CLIENT_ID: "id",
    SF_CLIENT_SECRET: "secret",
    SF_RETRY_SECONDS: "2",
  });
}

function sendFault(response, code: string, message: string) {
  response.writeHead(500, { "content-type": "text/xml;charset=UTF-8" });
  response.end(
    '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><s:Fault>' +
      `<faultcode>sf:${code}</faultcode><faultstring>${code}: ${message}</faultstring>` +
      "</s:Fault></s:Body></s:Envelope>",
  );
}

test("the local org answers in chunks, gzipped for a client that takes it", async () => {
  const { local } = await openOrg();
  const ask = (headers) =>
    new Promise<IncomingMessage>((resolve) => get(`${local.url}/services/data/`, { headers }, resolve));
  const plain = await ask({});
  const gzipped = await ask({ "accept-encoding": "gzip" });
  expect(gzipped.headers).toMatchObject({ "transfer-encoding": "chunked", "content-encoding": "gzip" });
  expect(gunzipSync(await buffer(gzipped)).toString()).toBe(await text(plain));
});

test("a SOAP call has the session in its body, and a new one after INVALID_SESSION_ID", async () => {
  const sessions: string[] = [];
  const org = await scriptedOrg((response, body) => {
    sessions.push(/<sessionId>(.*?)</.exec(body)![1]);
    if (sessions.length === 1) sendFault(response, "INVALID_SESSION_ID", "Illegal Session");
    else response.writeHead(200, { "content-type": "text/xml" }).end("<done/>");
  });
  expect(await soapCall(org, { body: "<undelete/>", effect: "once", read: (xml) => xml })).toBe("<done/>");
  expect(sessions).toEqual(["T1", "T2"]);
});

test("a SOAP fault is a refusal with its own code, despite its status of 500", async () => {
  let calls = 0;
  const org = await scriptedOrg((response) => {
    calls++;
    sendFault(response, "EXCEEDED_ID_LIMIT", "ids &gt; 200");
  });
  await expect(
    soapCall(org, { body: "<undelete/>", effect: "repeatable", read: () => true }),
  ).rejects.toMatchObject({
    code: "EXCEEDED_ID_LIMIT",
    message: expect.stringContaining("ids > 200"),
  });
  expect(calls).toBe(1);
});

test("a blob comes byte for byte, also after half an answer", async () => {
  const content = Buffer.from(times(70_000, (n) => (n * n) % 256));
  const zipped = gzipSync(content);
  const answers = [zipped.subarray(0, -20), zipped];
  const org = await scriptedOrg((response) => {
    response.writeHead(200, { "content-type": "application/octetstream", "content-encoding": "gzip" });
    response.end(answers.shift());
  });
  const blob = await fetchBlob(
    org,
    "/services/data/v66.0/sobjects/ContentVersion/068000000000001AAA/VersionData",
  );
  expect(blob.equals(content)).toBe(true);
  expect(answers).toEqual([]);
  await expect(fetchBlob(org, "aGVsbG8=")).rejects.toMatchObject({ code: "BLOB_ADDRESS_INVALID" });
});

test("a version of Node that cannot work is refused with the reason", () => {
  for (const version of ["18.20.8", "20.17.0", "21.7.3", "22.0.0"])
    expect(nodeRefusal(version)).toMatch(`cannot run on Node ${version}`);
  for (const version of ["20.19.0", "22.23.0", "24.17.0", process.versions.node])
    expect(nodeRefusal(version)).toBeUndefined();
});
