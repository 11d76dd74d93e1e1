/** A place in a stack's source. */
export interface Origin {
  /** Relative to the folder of cdktf.json, with forward slashes. */
  readonly file: string;
  /** Lines and columns count from 1. */
  readonly line: number;
  readonly column?: number;
}
