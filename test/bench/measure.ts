import { run } from "../support/run";

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export function describeTimes(times) {
  const [middle, least, most] = [median(times), Math.min(...times), Math.max(...times)].map(Math.round);
  return `median ${middle} ms (${least} to ${most}, ${times.length} runs)`;
}

/** Runs the commands in turn, round after round, so that they share the machine's moods. One round warms up. */
export async function sideBySide(rounds, commands) {
  const samples = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  const results = {};
  for (let round = 0; round <= rounds; round++) {
    for (const [name, { program = process.execPath, args, expect = "", ...options }] of Object.entries(
      commands,
    )) {
      const startedAt = performance.now();
      const result = await run(program, args, options);
      if (result.code !== 0 || !result.stdout.includes(expect)) {
        throw new Error(
          `${name} exited ${result.code}:\n${result.stdout.slice(-1_000)}${result.stderr.slice(-1_000)}`,
        );
      }
      if (round > 0) samples[name].push(performance.now() - startedAt);
      (results[name] ??= []).push(result);
    }
  }
  for (const [name, times] of Object.entries(samples)) console.log(`  ${name}: ${describeTimes(times)}`);
  return {
    ms: Object.fromEntries(Object.entries(samples).map(([name, times]) => [name, median(times)])),
    results,
  };
}

export function verdict(title, value, bound, target) {
  const met = bound === "at least" ? value >= target : value <= target;
  console.log(`${met ? "met   " : "MISSED"} ${title}: ${value.toFixed(2)} (target: ${bound} ${target})`);
}
