/** The part of a guest's path after its last slash. */
export function lastName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
