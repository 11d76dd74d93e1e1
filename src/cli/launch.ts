/**
 * Starts the bundled command with the bytecode that the build saved, as compiling it takes longer than a small
 * check. V8 refuses bytecode from another version of itself, and then compiles the source as usual.
 */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const filename = join(__dirname, "command.js");
const bytecode = `${filename}.cache`;
const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
const command = script.runInThisContext() as (load: NodeJS.Require, folder: string) => void;
command(require, __dirname);
