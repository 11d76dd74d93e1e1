import type { InstanceRef } from "../model/declared";
import type { Environment } from "../util/environment";

/** What the reading of a source goes by. */
export interface Context {
  readonly env: Environment;
  /** The stacks that will be checked, when that is not all of them. */
  readonly stacks?: readonly string[];
  /** The instance that `--from NAME=PATH` gives to all that names none of its own. */
  readonly instance?: InstanceRef;
}
