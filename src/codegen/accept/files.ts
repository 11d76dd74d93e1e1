import { accessSync, constants, existsSync, readFileSync } from "node:fs";
import { fileFailure, writeFileAtomically } from "../../io/files";
import { messageOf, UserError } from "../../util/errors";
import type { FileChange } from "./plan";

const BOM = "\uFEFF";

/** The text of a stack's file, without its byte-order mark. It throws for a file that must not be edited. */
export function readEditable(file: string): string {
  if (file.split("/").includes("node_modules"))
    throw new UserError("That file belongs to an installed package.");
  const { text } = read(file);
  const original = file.replace(/\.([cm]?)js$/, ".$1ts");
  if (/^\/\/# sourceMappingURL=/m.test(text) || (original !== file && existsSync(original)))
    throw new UserError(
      "That file is compiled from another. Run the app with tsx, ts-node or node --enable-source-maps.",
    );
  try {
    accessSync(file, constants.W_OK);
  } catch (error) {
    throw fileFailure("The file cannot be written", error);
  }
  return text;
}

function read(file: string): { mark: string; text: string } {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw fileFailure(`${file} cannot be read`, error);
  }
  const whole = bytes.toString("utf8");
  if (!Buffer.from(whole).equals(bytes))
    throw new UserError("The file is not UTF-8, so an edit would change other bytes. Save it as UTF-8.");
  return whole.startsWith(BOM) ? { mark: BOM, text: whole.slice(1) } : { mark: "", text: whole };
}

/** Writes every file or none. They are put back if `verify` throws, and if the process is stopped before it ends. */
export async function writeOrPutBack(
  changes: readonly FileChange[],
  verify: () => Promise<void>,
): Promise<void> {
  const marked = changes.map(({ file, before, after }) => {
    const { mark, text } = read(file);
    if (text !== before)
      throw new UserError(`${file} changed meanwhile, so nothing was written. Run this again.`);
    return { file, before: mark + before, after: mark + after };
  });
  const written: typeof marked = [];
  const putBack = (): void =>
    written.splice(0).forEach(({ file, before }) => writeFileAtomically(file, before));
  process.once("exit", putBack);
  try {
    for (const change of marked) {
      writeFileAtomically(change.file, change.after);
      written.push(change);
    }
    await verify();
  } catch (error) {
    putBack();
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`Nothing was accepted, and every file is as it was. ${messageOf(error)}`);
  } finally {
    process.off("exit", putBack);
  }
}
