import { parseJson } from "../../src/io/json";
import { documentsOf } from "../../src/sources/documents";

/** A short text is parsed at once, and a long one is scanned first. Both must come to the same. */

const PADDING = " ".repeat(10_000_000);
const lists = (levels) => "[".repeat(levels) + "]".repeat(levels);
const objects = (levels) => `${'{"a":'.repeat(levels)}1${"}".repeat(levels)}`;

describe.each([
  ["a short", (text) => text],
  ["a long", (text) => text + PADDING],
])("%s text", (_, sized) => {
  const documents = (text) => documentsOf(Buffer.from(sized(text)), "state");

  test.each([lists, objects])("may nest 100 levels, and no more (%p)", (nested) => {
    expect(parseJson(sized(nested(100)), "state")).toEqual(JSON.parse(nested(100)));
    expect(documents(nested(100))).toEqual([JSON.parse(nested(100))]);
    expect(() => parseJson(sized(nested(101)), "state")).toThrow("state nests over the limit of 100 levels.");
    expect(() => documents(nested(101))).toThrow("state nests over the limit of 100 levels.");
  });

  test.each([null, false, 0, ""])("that holds only %p is one document", (value) => {
    expect(documents(JSON.stringify(value))).toEqual([value]);
  });

  test("that is cut off says so, and is not quoted", () => {
    expect(() => parseJson(sized('{"secret":["hunter2"'), "state")).toThrow(
      /^state is cut off before the end of its JSON\.$/,
    );
  });
});
