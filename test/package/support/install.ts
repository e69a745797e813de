import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { read, root } from './project';

/** Less what `npm test`, vitest or a git hook has set, which would lead back to the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(GIT_(DIR|INDEX_FILE|WORK_TREE)|NODE_(ENV|PATH)|npm_config_local_prefix)$/.test(name),
  ),
);

/** Runs a command and gives its output. If it fails, the error holds all that it printed. */
export function run(cwd: string, command: string, ...args: string[]) {
  // On Windows npm is a script, which only a shell can start.
  const shell = command === 'npm' && process.platform === 'win32';
  return new Promise<string>((resolve, reject) => {
    execFile(command, args, { cwd, env, shell, maxBuffer: Infinity }, (error, output) =>
      error ? reject(new Error(error.message + output)) : resolve(output.trim()),
    );
  });
}

/** `name@version` for the version that the project itself is tested with. */
export function locked(name: string) {
  return `${name}@${JSON.parse(read(`node_modules/${name}/package.json`)).version}`;
}

/** Makes a repository of the working tree's files, committed or not, and gives its git URL. */
export async function makeRepository(folder: string) {
  mkdirSync(folder);
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  const git = (...args: string[]) =>
    run(folder, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  await git('init');
  await git(`--work-tree=${root}`, 'add', '--all');
  await git('commit', '--no-verify', '--message', 'Working tree');
  await git('checkout', '--', '.');
  return `git+${pathToFileURL(folder)}`;
}

/** Packs such a repository, which builds its own dist/ with the checkout's tools. */
export async function pack(folder: string) {
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  await run(folder, 'npm', 'pack');
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.tgz'))!,
  );
}

/** Makes an app with the files of test/package/app, and no dependency. */
export function makeApp(folder: string) {
  cpSync(join(root, 'test/package/app'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
}

/** Adds packages to an app, as a user would. */
export function install(folder: string, ...packages: string[]) {
  return run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
}
