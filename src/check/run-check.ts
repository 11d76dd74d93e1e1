import type { Declarations } from "../model/declared";
import { conclude, type Conclusion } from "./conclude";
import type { CheckInputs } from "./options";
import { plansOf, sourcesToPlan } from "./plans";
import { readSubjects } from "./read-subjects";

/** One run: every declared subject against the live one. A failure to read is in the report, never thrown. */
export async function runCheck(declarations: Declarations, options: CheckInputs): Promise<Conclusion> {
  const readings = await readSubjects(declarations, options);
  const conclusion = conclude(readings, options);
  const sources = sourcesToPlan(conclusion);
  if (sources.length === 0 || !options.readPlans) return conclusion;
  const { plans, errors } = plansOf(await options.readPlans(sources));
  return conclude(readings, { ...options, plans, warnings: [...(options.warnings ?? []), ...errors] });
}
