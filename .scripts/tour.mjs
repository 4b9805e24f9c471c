// `npm start`: walks a package through the main job in a temporary folder, showing each command.
// `npm start -- DIR` does so with a copy of that folder, which is itself never touched, and whose programs are never run.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const command = process.env.VSS_TOUR_COMMAND ?? join(root, "dist/cli/vss.cjs");
const given = process.argv[2];
const source = given ? resolve(process.env.INIT_CWD ?? ".", given) : join(root, "data-fixtures/driver-kit");
if (!fs.statSync(source, { throwIfNoEntry: false })?.isDirectory()) {
  console.error(
    `Error: ${source} is not a folder.\n  Run \`npm start\` for the sample, or \`npm start -- DIR\` for your own package.`,
  );
  process.exit(100);
}

const top = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "vss-tour-")));
const name = basename(source) || "package";
const project = `$/${name}`;
const work = join(top, "work", name);
const installed = join(top, "machine", "programs");
const pathName = Object.keys(process.env).find((key) => key.toUpperCase() === "PATH") ?? "PATH";
const env = {
  ...process.env,
  SSDIR: join(top, "db"),
  SSPWD: "",
  VSS_KEY: join(top, "signing-key.pem"),
  // For the sample's installer, which runs on this very Node.
  BEEPER_DIR: join(installed, "BEEPER"),
  [pathName]: [dirname(process.execPath), process.env[pathName]].join(delimiter),
};
const quoted = (word) => (/^[\w./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function say(text) {
  console.log(`\n# ${text}`);
}

/** Exit status 1 only means that the command found something, which for Analyze is a failure. */
function vss(cwd, ...args) {
  console.log(`$ vss ${args.map(quoted).join(" ")}`);
  const { status } = spawnSync(process.execPath, [command, ...args], {
    cwd,
    env,
    stdio: ["ignore", "inherit", "inherit"],
  });
  if (status !== 0 && (status !== 1 || args[0] === "analyze")) process.exit(status ?? 100);
}

/** A small text file to edit, if the package has one. */
function fileToEdit() {
  const listed = spawnSync(process.execPath, [command, "dir", project, "-R", "--json"], { env, maxBuffer: 1 << 30 });
  const files = JSON.parse(listed.stdout).filter(
    ({ kind, mode, size }) => kind === "file" && mode !== "link" && size < 1 << 20,
  );
  const paths = files
    .map(({ path }) => path.slice(project.length + 1))
    .filter((path) => /\.(ini|txt|md|cfg)$/i.test(path));
  const isPlain = (path) => ![0, 0x1a].some((byte) => fs.readFileSync(join(work, path)).includes(byte));
  return paths.find(isPlain);
}

function installSample() {
  say("Give the machine the public key that signed the release, and advertise the package to it.");
  fs.mkdirSync(installed, { recursive: true });
  vss(top, "key", "show", "--output", "machine/trusted.txt");
  vss(top, "collection", "set", "lab", "--machines", "pc1");
  const programs = ["--program", "Install", "--uninstall", "Uninstall"];
  vss(top, "job", "add", "beeper", "--package", "Beeper", ...programs, "--collection", "lab", "--to", "point");

  say("The machine's agent verifies the job and every file, runs the installer, and reports back.");
  const machine = ["--state", "machine/state", "--root", "machine/programs", "--machine", "pc1"];
  vss(top, "agent", "run", "--point", "point", "--trust", "machine/trusted.txt", ...machine);
  vss(top, "job", "status");
  vss(top, "inventory");
  say(`${env.BEEPER_DIR} now holds ${fs.readdirSync(env.BEEPER_DIR).sort().join(" and ")}.`);
}

say(`The tour works in ${top}, on a copy of ${source}.`);
fs.cpSync(source, work, {
  recursive: true,
  preserveTimestamps: true,
  verbatimSymlinks: true,
  filter: (path) => basename(path) !== ".vss" && path !== top,
});

say("Make a database, point SSDIR at it, and add the package. Its folder becomes a working folder.");
vss(top, "init", "db");
vss(top, "add", `work/${name}`, "-R", "-m", "First drop");

const edited = fileToEdit() ?? "vss-tour.txt";
if (!fs.existsSync(join(work, edited))) {
  say("There is no small text file to edit, so add one.");
  fs.writeFileSync(join(work, edited), "Added by the tour.\n");
  vss(work, "add", edited);
}
say(`Check ${edited} out, add a line, and check it in.`);
vss(work, "checkout", `./${edited}`);
const text = fs.readFileSync(join(work, edited), "latin1");
const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
fs.appendFileSync(join(work, edited), `${text.endsWith("\n") ? "" : lineEnd}; Edited by the tour${lineEnd}`);
vss(work, "diff", `./${edited}`);
vss(work, "checkin", `./${edited}`, "-m", "Add a line");
vss(work, "history", `./${edited}`);

say("Label the package, check the whole database, and release the label to a distribution point.");
vss(top, "label", project, "1.0");
vss(top, "analyze");
vss(top, "release", project, "--at", "label:1.0", "--to", "point");
vss(top, "release", "verify", "point");

if (given) say("The tour runs none of your programs. `npm start` alone goes on to install the sample with the agent.");
else installSample();

say(`Done. Look around in ${top}, and delete it when you like.`);
