/** Where one statement of an assembled program lies in memory. */
export interface SourceLine {
  readonly address: number;
  readonly bytes: number;
  /** Such as `hello.s:12`. */
  readonly place: string;
}

export function placeAt(lines: readonly SourceLine[] | undefined, at: number): string | undefined {
  return lines?.find(({ address, bytes }) => at >= address && at < address + bytes)?.place;
}
