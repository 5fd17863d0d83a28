"""scripts/install-packages, on a PATH that has nothing but stand-ins for the system's tools."""
import os
import shutil
import subprocess

from harness import SOURCE, CommandTest


class InstallPackages(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("log", "")
        (self.directory / "bin").mkdir()
        for tool in ("bash", "dirname", "env"):
            (self.directory / "bin" / tool).symlink_to(shutil.which(tool))

    def tool(self, name, script):
        (self.directory / self.write(f"bin/{name}", f"#!/bin/sh\n{script}\n")).chmod(0o755)

    def debian_without(self, packages, apt_status=0):
        self.tool("dpkg-query", f'case $3 in {packages}) echo not-installed;; *) echo installed; esac')
        self.tool("apt-get", f'echo "apt-get $*" >>log; echo chatter; exit {apt_status}')
        self.tool("sudo", 'printf "sudo " >>log; exec "$@"')

    def install(self, *groups, status):
        done = subprocess.run([SOURCE / "scripts" / "install-packages", *groups], cwd=self.directory,
                              env={"PATH": str(self.directory / "bin")}, capture_output=True,
                              text=True, check=False)
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        return done.stderr

    def test_nothing_happens_if_only_other_groups_lack_packages(self):
        self.debian_without("shellcheck")
        self.assertEqual(self.install("build", "test", status=0), "")
        self.assertEqual(self.read("log"), "")

    def test_missing_packages_are_announced_and_installed(self):
        self.debian_without("cmake|libcmocka-dev")
        self.assertIn("Installing missing packages: cmake libcmocka-dev\n",
                      self.install("build", "test", status=0))
        last = self.read("log").splitlines()[-1]
        self.assertRegex(last, r"apt-get .* install .*-recommends cmake libcmocka-dev$")
        self.assertEqual(last.startswith("sudo "), os.geteuid() != 0)

    def test_a_failed_installation_names_the_packages(self):
        self.debian_without("libserd-dev", apt_status=100)
        self.assertRegex(self.install("build", status=1), r"error: apt-get failed.*: libserd-dev\n")

    def test_other_systems_are_told_what_is_missing(self):
        for command in ("cc", "objcopy", "cmake"):
            self.tool(command, "")
        self.tool("pkg-config", '[ "$2" != hwloc ]')
        self.assertRegex(self.install("build", status=1), r"error: .*: ninja-build libhwloc-dev\n")
