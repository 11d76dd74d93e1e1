import { COMMAND, run } from "../support/run";

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export function describeTimes(times) {
  const [middle, least, most] = [median(times), Math.min(...times), Math.max(...times)].map(Math.round);
  return `median ${middle} ms (${least} to ${most}, ${times.length} runs)`;
}

/** Runs a command once, and throws unless it ends as expected. */
export async function runExpecting(
  name,
  { program = process.execPath, args, expect = "", code = 0, ...options },
) {
  const result = await run(program, args, options);
  if (result.code === code && result.stdout.includes(expect)) return result;
  throw new Error(
    `${name} exited ${result.code}:\n${result.stdout.slice(-1_000)}${result.stderr.slice(-1_000)}`,
  );
}

/** With BENCH_BESIDE, each check is also run by the build of the command that it names. */
function withOtherBuild(commands) {
  const other = process.env.BENCH_BESIDE;
  return Object.entries(commands).flatMap(([name, command]) => {
    const args = command.args.map((arg) => (arg === COMMAND ? other : arg));
    const beside =
      other && command.args.includes(COMMAND) ? [[`${name}, other build`, { ...command, args }]] : [];
    return [[name, command], ...beside];
  });
}

/**
 * Runs the commands in turn, round after round, so that they share the machine's moods. One round warms up. A slow
 * command can ask for a turn in only `every` so many rounds.
 */
export async function sideBySide(rounds, commands) {
  const [samples, results] = [{}, {}];
  for (let round = 0; round <= Number(process.env.BENCH_ROUNDS ?? rounds); round++) {
    for (const [name, { every = 1, ...command }] of withOtherBuild(commands)) {
      if (every > 1 && round % every !== 1) continue;
      const startedAt = performance.now();
      const result = await runExpecting(name, command);
      if (round > 0) (samples[name] ??= []).push(performance.now() - startedAt);
      (results[name] ??= []).push(result);
    }
  }
  for (const [name, times] of Object.entries(samples)) console.log(`  ${name}: ${describeTimes(times)}`);
  return {
    ms: Object.fromEntries(Object.entries(samples).map(([name, times]) => [name, median(times)])),
    results,
  };
}

const verdicts = [];

export function verdict(title, value, bound, target) {
  const met = bound === "at least" ? value >= target : value <= target;
  verdicts.push(
    `${met ? "met   " : "MISSED"} ${title}: ${Number(value.toFixed(2))} (target: ${bound} ${target})`,
  );
  console.log(verdicts.at(-1));
}

export function printVerdicts() {
  console.log(["\nAll targets", ...verdicts].join("\n"));
}
