import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { dirname } from "node:path";
import { codeOf, UserError } from "../util/errors";
import { LIMITS, mebibytes } from "../util/limits";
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

/** It counts what it reads, as a device or a pipe has no size. */
export function readSmallText(path: string, label: string): string {
  try {
    const bytes = firstBytes(path, LIMITS.smallFileBytes + 1);
    if (bytes.length > LIMITS.smallFileBytes)
      throw new UserError(`${label} is over the limit of ${mebibytes(LIMITS.smallFileBytes)}.`);
    return textOf(bytes, label);
  } catch (error) {
    throw error instanceof UserError ? error : fileFailure(`${label} cannot be read`, error);
  }
}

function firstBytes(path: string, most: number): Buffer {
  const [file, bytes] = [fs.openSync(path, "r"), Buffer.alloc(most)];
  try {
    let size = 0;
    for (let read = -1; read !== 0 && size < most; size += read)
      read = fs.readSync(file, bytes, size, most - size, null);
    return bytes.subarray(0, size);
  } finally {
    fs.closeSync(file);
  }
}

export async function readJson(path: string, limit: number, label = labelOf(path)): Promise<unknown> {
  return parseJson(await readText(path, limit, label), label);
}

/**
 * The one place where bytes become text: UTF-8 or UTF-16, with or without a byte-order mark.
 * Undefined for anything else, since a guess at a legacy code page would change values silently.
 */
export function decodeText(bytes: Uint8Array): string | undefined {
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    return text.includes("\0") ? undefined : text.replace(/^\uFEFF/, "");
  } catch {
    return undefined;
  }
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/**
 * Replaces a file whole or not at all. It is synchronous, so no signal handler can run between its steps.
 * The draft's name ends in `.tmp`, which Prometheus's textfile collector passes over.
 */
export function writeFileAtomically(path: string, text: string): void {
  let draft: string | undefined;
  try {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, must not be renamed over.
    if (existing && !existing.isFile()) return fs.writeFileSync(path, text);
    const target = existing ? fs.realpathSync(path) : path;
    fs.mkdirSync(dirname(target), { recursive: true });
    draft = `${target}.${randomUUID().slice(0, 8)}.tmp`;
    fs.writeFileSync(draft, text, { mode: existing?.mode, flush: true });
    fs.renameSync(draft, target);
  } catch (error) {
    if (draft !== undefined && fs.existsSync(draft)) fs.rmSync(draft);
    throw fileFailure(`${path} cannot be written`, error);
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path",
  ENOTDIR: "a part of its path is not a folder. Check the path",
  ENAMETOOLONG: "that is too long for a path. Give the file's path, not its content",
  EISDIR: "it is a folder. Give the path of a file",
  EACCES: "permission is denied. Check its owner and mode",
  EPERM: "permission is denied. Check its owner and mode",
  EROFS: "its file system is read-only. Choose another place",
  ENOSPC: "the disk is full. Free some space",
};

export function fileFailure(whatFailed: string, error: unknown): UserError {
  const code = codeOf(error) ?? "an unknown error";
  return new UserError(`${whatFailed}: ${CAUSES[code] ?? `the system reported ${code}`}.`);
}
