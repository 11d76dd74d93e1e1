/** Whether CDKTF would take this text for a reference to a value that Terraform computes later. */
export function looksLikeToken(text: string): boolean {
  return /[$#&]\{TfToken\[/.test(text);
}
