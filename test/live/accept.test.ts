import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cli, cliJson } from "../support/run";
import { EDITS, outline } from "./edits";
import { buildScene } from "./scene";

test.each(EDITS.map((edit) => [edit.name, edit]))(
  "after %s, accept --all gives a clean check",
  async (_, { apply }) => {
    const scene = await buildScene();
    const options = { cwd: scene.stack, env: scene.env };
    await apply(scene);
    expect(await cli(["accept", "--all"], options)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Accepted 1 finding in 1 file"),
    });
    const { code, report } = await cliJson(["check", "--strict"], options);
    expect([code, outline(report)]).toEqual([0, []]);
  },
);
