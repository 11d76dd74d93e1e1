/** A place in a stack's source. */
export interface Origin {
  /** Relative to the folder of cdktf.json, with forward slashes. */
  readonly file: string;
  readonly line: number;
  readonly column?: number;
}
