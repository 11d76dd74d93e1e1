export interface IgnoreRule {
  /** Where the rule is written, for messages. */
  readonly label: string;
  readonly address?: string;
  readonly name?: string;
  readonly field?: string;
  readonly value?: string;
  /** A user ID. A rule that has one mutes events, and never standing drift. */
  readonly editor?: string;
  readonly reason: string;
  /** The last day on which the rule applies, as YYYY-MM-DD in UTC. */
  readonly expires?: string;
}
