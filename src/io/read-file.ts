import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { decodeText } from "../util/decode";
import { UserError } from "../util/errors";
import { mebibytes } from "../util/limits";
import { fileFailure } from "./file-errors";
import { parseJson } from "./json";

export const STDIN = "-";

export function labelOf(path: string): string {
  return path === STDIN ? "Standard input" : path;
}

/** Reads a file, a pipe or standard input, and stops as soon as it is over `limit`. */
export async function readBytes(path: string, limit: number, label = labelOf(path)): Promise<Buffer> {
  const tooBig = (): UserError => new UserError(`${label} is over the limit of ${mebibytes(limit)}.`);
  if (path === STDIN && process.stdin.isTTY)
    throw new UserError("Standard input is a terminal. Pipe a file into it.");
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    if (path !== STDIN && (await stat(path)).size > limit) throw tooBig();
    const stream = path === STDIN ? process.stdin : createReadStream(path, { highWaterMark: 1 << 20 });
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > limit) throw tooBig();
      chunks.push(chunk);
    }
  } catch (error) {
    throw error instanceof UserError ? error : fileFailure(`${label} cannot be read`, error);
  }
  return Buffer.concat(chunks);
}

export function textOf(bytes: Buffer, label: string): string {
  const text = decodeText(bytes);
  if (text === undefined) throw new UserError(`${label} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text;
}

export async function readText(path: string, limit: number, label = labelOf(path)): Promise<string> {
  return textOf(await readBytes(path, limit, label), label);
}

export async function readJson(path: string, limit: number, label = labelOf(path)): Promise<unknown> {
  return parseJson(await readText(path, limit, label), label);
}
