import type { OrgRequest, Requester } from "./connection/request.js";

export interface SoapCall<T> extends Pick<OrgRequest<T>, "effect" | "writes" | "onSending" | "onFailure"> {
  /** The XML inside the Body, such as `<undelete><ids>…</ids></undelete>`. Its values need `xmlText`. */
  body: string;
  /** Undefined means the wrong shape, which counts as a lost answer. A fault is thrown, and never gets here. */
  read(xml: string): T | undefined;
}

/** A call to the partner SOAP API, for what REST lacks. */
export function soapCall<T>(org: Requester, call: SoapCall<T>): Promise<T> {
  return org.request(soapRequest(org, call));
}

export function soapRequest<T>(org: Requester, call: SoapCall<T>): OrgRequest<T> {
  return {
    ...call,
    method: "POST",
    path: `/services/Soap/u/${org.settings.apiVersion}`,
    headers: { "content-type": "text/xml; charset=UTF-8", accept: "text/xml", soapaction: '""' },
    body: (sessionId) => envelope(sessionId, call.body),
    read: (body) => (typeof body === "string" ? call.read(body) : undefined),
  };
}

export function xmlText(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function envelope(sessionId: string, body: string): string {
  return (
    '<?xml version="1.0" encoding="UTF-8"?>' +
    '<soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/" xmlns="urn:partner.soap.sforce.com">' +
    `<soapenv:Header><SessionHeader><sessionId>${xmlText(sessionId)}</sessionId></SessionHeader></soapenv:Header>` +
    `<soapenv:Body>${body}</soapenv:Body></soapenv:Envelope>`
  );
}
