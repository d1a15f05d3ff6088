/** Files that the build puts into the page (scripts/playground.ts). */
declare module "*?raw" {
  const text: string;
  export default text;
}

declare module "playground:files" {
  /** build/machine.wasm, and each bundled guest as it is stored. */
  export const machine: Uint8Array<ArrayBuffer>;
  export const guests: Record<string, Uint8Array>;
}

declare module "playground:catalogue" {
  /** What `faultline list` prints, by section. */
  const sections: Record<string, { name: string; summary: string; usage?: string }[]>;
  export default sections;
}
