import { check } from "../support/check";
import { editedState, editedWorld, START } from "../support/edited-world";
import { afterTest } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { CALLBACK } from "../support/wire";

test("the editors of many differing URIs are found with a bounded amount of work for each", async () => {
  const stringify = jest.spyOn(JSON, "stringify");
  afterTest(() => stringify.mockRestore());
  // Each comparison of two changes goes through JSON.stringify, so its calls count the work.
  const workFor = async (amount) => {
    const { world, edits } = editedWorld();
    const uris = Array.from({ length: amount }, (_, index) => `https://host${index}.example.net/cb`);
    edits.configure("2", "2001", { redirectUris: [CALLBACK, ...uris] });
    const { env } = await serveWorld(world);
    stringify.mockClear();
    const { apps } = await check(editedState(), env, { since: new Date(START) });
    expect(apps[0].changes.filter(({ madeBy }) => madeBy.editorId === "2")).toHaveLength(amount);
    return stringify.mock.calls.length;
  };
  expect(await workFor(800)).toBeLessThan(5 * (await workFor(200)));
});
