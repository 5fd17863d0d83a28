"""A Slurm cluster of one node, with all its files in one folder.

Run it through .ci/check-cluster. That gives it a network with nothing but loopback, so its ports
are always free and nobody else can reach them, and ends whatever it leaves running."""
import fcntl
import os
import socket
import struct
import subprocess
import time

PATIENCE_SECONDS = 25
SIOCGIFFLAGS, SIOCSIFFLAGS, SIOCSIFADDR, IFF_UP = 0x8913, 0x8914, 0x8916, 1

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SchedulerType=sched/builtin
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=localhost Default=YES
"""


def wait_for(what, condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(0.05)


def prepare_network():
    control = socket.socket()
    if fcntl.ioctl(control, SIOCGIFFLAGS, struct.pack("16s24x", b"lo"))[16] & IFF_UP:
        raise RuntimeError("this needs a network of its own: run .ci/check-cluster")
    with control:
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
        # Slurm's address look-ups fail on a host that has no address but 127.0.0.1.
        fcntl.ioctl(control, SIOCSIFADDR,
                    struct.pack("16sH2x4s16x", b"lo:1", socket.AF_INET, bytes([127, 0, 0, 2])))
    socket.sethostname("localhost")


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.daemons = []
        self.environment = {
            **{name: value for name, value in os.environ.items()
               if not name.startswith(("SLURM_", "SBATCH_", "OMPI_", "PMI"))},
            "PATH": os.environ["PATH"] + ":/usr/sbin", "SLURM_CONF": str(folder / "slurm.conf")}

    def launch(self, *command):
        with open(self.folder / f"{command[0]}.log", "wb") as log:
            self.daemons.append(subprocess.Popen(command, env=self.environment, stdout=log,
                                                 stderr=log, stdin=subprocess.DEVNULL))

    def run(self, *command, **options):
        return subprocess.run(command, env=self.environment, stdin=subprocess.DEVNULL, text=True,
                              capture_output=True, timeout=PATIENCE_SECONDS, check=False, **options)

    def start(self):
        folder = self.folder
        prepare_network()
        folder.chmod(0o755)
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        (folder / "munge.key").touch(mode=0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        for name in ("state", "spool"):
            (folder / name).mkdir()
        self.launch("munged", "--foreground", f"--socket={folder}/munge.socket",
                    *(f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")))
        try:
            wait_for("munged", (folder / "munge.socket").exists)
            self.launch("slurmctld", "-D")
            self.launch("slurmd", "-D")
            wait_for("the node", lambda: self.run("sinfo", "-ho", "%t").stdout.strip() == "idle")
        except (TimeoutError, subprocess.TimeoutExpired) as error:
            logs = "".join(log.read_text() for log in sorted(folder.glob("*.log")))
            raise RuntimeError(f"Slurm did not start:\n{logs}") from error

    def stop(self):
        for daemon in reversed(self.daemons):
            daemon.kill()
            daemon.wait()
