import { readdirSync, readFileSync } from "node:fs";

/** The name, version and licence of a package that goes into a bundle. */
export function noticeOf(name: string): string {
  const folder = `node_modules/${name}`;
  const { version, license, author } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  const terms = file ? readFileSync(`${folder}/${file}`, "utf8") : `${license} licence, by ${author}`;
  return `This file contains ${name} ${version}.\n\n${terms}`;
}
