import type { FastifyRequest } from "fastify";
import { queryValues } from "./answer.js";

/** A part of a list. */
export interface PageWanted {
  /** From 1. */
  page: number;
  size: number;
}

export interface Paging extends PageWanted {
  total: number;
}

export function pageWanted(request: FastifyRequest, size = 50): PageWanted {
  const [page = ""] = queryValues(request, "page");
  return { page: /^[1-9]\d{0,8}$/.test(page) ? Number(page) : 1, size };
}
