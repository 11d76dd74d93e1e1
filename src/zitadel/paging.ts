import * as z from "zod";
import { isRecord } from "../util/collections";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { hasErrorId, PAGE_TOO_LARGE, TooLargeError } from "./errors";
import { wireCount } from "./schemas";

export interface Listing<T> {
  readonly items: readonly T[];
  /** Only a complete list proves that something is absent. */
  readonly complete: boolean;
}

export interface Page<T> {
  readonly details: { readonly totalResult: number };
  readonly result: readonly T[];
}

type FetchPage<T> = (query: { offset: string; limit: number }) => Promise<Page<T>>;

const PAGE_SIZE = 1_000;
const SMALL_PAGE_SIZE = 100;
const MOST_PASSES = 4;

/** `details` is required: even an empty list has it, and a bare `{}` from a proxy must not pass for one. */
export function pageOf<T>(item: z.ZodType<T>): z.ZodType<Page<T>> {
  return z.object({ details: z.object({ totalResult: wireCount }), result: z.array(item).default([]) });
}

/** A page of the v2 API, whose rows are under a key that differs from list to list. */
export function v2PageOf<T>(key: string, item: z.ZodType<T>): z.ZodType<Page<T>> {
  return z.preprocess(
    (reply) => (isRecord(reply) ? { details: reply.pagination, result: reply[key] } : reply),
    pageOf(item),
  );
}

/** The rows of a list that must be whole to mean anything. */
export function whole<T>({ items, complete }: Listing<T>, what: string): readonly T[] {
  if (complete) return items;
  throw new UserError(
    `ZITADEL's list of ${what} came back incomplete, so it proves nothing absent. Try again.`,
  );
}

/**
 * Lists have no order and can shift between pages in ways that leave the count right. So a list of several
 * pages is complete only when two passes in a row add up and agree.
 */
export async function listAll<T extends { id: string }>(
  fetchPage: FetchPage<T>,
  limit = PAGE_SIZE,
): Promise<Listing<T>> {
  let previous: Pass<T> | undefined;
  try {
    for (let passes = 1; ; passes++) {
      const pass = await readPass(fetchPage, limit);
      const complete = pass.addsUp && (pass.pages === 1 || agree(previous, pass));
      if (complete || passes === MOST_PASSES) return { items: [...pass.items.values()], complete };
      previous = pass;
    }
  } catch (error) {
    if (limit === PAGE_SIZE && hasErrorId(error, PAGE_TOO_LARGE)) return listAll(fetchPage, SMALL_PAGE_SIZE);
    if (limit > 1 && error instanceof TooLargeError) return listAll(fetchPage, limit / 10);
    throw error;
  }
}

interface Pass<T> {
  readonly items: Map<string, T>;
  readonly pages: number;
  readonly addsUp: boolean;
}

async function readPass<T extends { id: string }>(fetchPage: FetchPage<T>, limit: number): Promise<Pass<T>> {
  const items = new Map<string, T>();
  const totals = new Set<number>();
  let offset = 0;
  for (let pages = 1; pages <= LIMITS.pages; pages++) {
    const { details, result } = await fetchPage({ offset: String(offset), limit });
    const before = items.size;
    for (const item of result) items.set(item.id, item);
    totals.add(details.totalResult);
    offset += result.length;
    if (offset >= details.totalResult || items.size === before) {
      return { items, pages, addsUp: totals.size === 1 && items.size === details.totalResult };
    }
    if (details.totalResult > LIMITS.pages * result.length) break;
  }
  throw new UserError(
    `A list from ZITADEL is over the limit of ${LIMITS.pages} pages. Check that the URL leads to ZITADEL.`,
  );
}

function agree<T>(first: Pass<T> | undefined, second: Pass<T>): boolean {
  return (
    first?.addsUp === true &&
    first.items.size === second.items.size &&
    [...first.items.keys()].every((id) => second.items.has(id))
  );
}
