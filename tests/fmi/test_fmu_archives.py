"""Archives and descriptions that are broken, odd or too large."""
import os
import signal
import stat
import struct
import subprocess
import time
import zipfile

from fmu_case import HDEVS, XML, FmuCase, rig_entries


class Archives(FmuCase):
    def refused(self, *parts):
        self.assert_refused(["run", "rig.fmu"], "rig.fmu", *parts)

    def claim_size(self, name, size):
        """Changes the unpacked size that the archive's directory gives for an entry."""
        data = bytearray((self.folder / "rig.fmu").read_bytes())
        struct.pack_into("<I", data, data.rindex(name.encode()) - 46 + 24, size)
        (self.folder / "rig.fmu").write_bytes(data)

    def test_what_is_no_archive(self):
        self.refused("No such file")
        for text in ("", "P", "continuous A { }"):
            self.write("rig.fmu", text)
            self.refused("not a zip archive")

    def test_an_archive_that_is_cut_short_or_damaged(self):
        path = self.folder / self.rig(2)
        whole = path.read_bytes()
        path.write_bytes(whole[:len(whole) // 2])
        self.refused("broken or cut short")
        path.write_bytes(whole[:200] + bytes(50) + whole[250:])
        self.refused("broken at 'modelDescription.xml'")

    def test_entries_that_point_outside(self):
        for name in ("../escaped", "resources/../../escaped", "..\\escaped", "C:/escaped",
                     str(self.folder / "escaped")):
            self.pack({**rig_entries(2), name: "x"})
            self.refused(name, "points outside the archive")
        self.assertFalse((self.folder / "escaped").exists())
        link = zipfile.ZipInfo("resources/link")
        link.external_attr = (stat.S_IFLNK | 0o777) << 16
        self.pack({**rig_entries(2), link: ".."})
        self.refused("resources/link", "symbolic link")
        self.rig(2, ('modelIdentifier="rig"', 'modelIdentifier="../../../rig"'))
        self.refused("modelIdentifier")

    def test_entries_that_clash(self):
        self.pack({**rig_entries(2), "resources/offset.txt/inner": "x"})
        self.refused("clashes")

    def test_backslashes_separate_folders(self):
        self.pack({name.replace("/", "\\"): data for name, data in rig_entries(2).items()})
        self.assertEqual(self.final("rig.fmu")["offset"], 42)

    def test_sizes_past_the_limits(self):
        for name, size, words in (("resources/offset.txt", 1 << 30, "limit of 1024 MiB"),
                                  (XML, (128 << 20) + 1, "limit of 128 MiB"),
                                  (XML, 100, "broken at")):
            self.rig(2)
            self.claim_size(name, size)
            self.refused(words)

    def test_a_missing_or_useless_binary(self):
        entries = rig_entries(2)
        binary = next(name for name in entries if name.startswith("binaries/"))
        code = entries.pop(binary)
        self.pack({**entries, "binaries/win64/rig.dll": "MZ"})
        self.refused("no binary for this platform", binary, "win64")
        self.pack({**entries, binary: "MZ" * 100})
        self.refused("rig.so cannot be loaded")
        self.pack({**entries, binary: code[:len(code) // 8]})
        self.refused("rig.so is cut short")
        self.rig(2, ("<String start", "<Boolean other"))
        self.refused("lacks the function fmi2GetBoolean")

    def test_a_description_that_is_missing_or_wrong(self):
        self.pack({f"rig/{name}": data for name, data in rig_entries(2).items()})
        self.refused("no modelDescription.xml at the top")
        for version, old, new, words in (
                (2, "</ModelVariables>", "", "broken XML"),
                (2, 'fmiVersion="2.0"', 'fmiVersion="1.0"', "FMI version 1.0"),
                (2, 'guid="{rig}"', "", "line 2: the attribute 'guid' is missing"),
                (2, 'start="0.5"', 'start="0,5"', "'0,5' in the attribute 'start'"),
                (2, 'index="5"', 'index="500"', "the index 500"),
                (2, 'index="5"', 'index="3"', "'h' is listed twice"),
                (2, ' derivative="4"', "", "'der(ball.v)' is listed as a derivative"),
                (2, '<String start=""/>', "", "'label' has no type"),
                (2, "<fmiModel", '<!DOCTYPE a [<!ENTITY b "c">]><fmiModel', "entities"),
                (2, 'Indicators="1"', 'Indicators="4000000000"', "event indicators"),
                (3, 'valueReference="5"', 'valueReference="-5"', "whole number"),
                (3, 'start="2"', 'start="1e12"', "elements"),
                (3, '"triggered"', '"constant"', "'poke' is a time-based clock")):
            self.rig(version, (old, new))
            self.refused(words)
        self.rig(3, ("<ModelExchange ", "<Other "), ("<CoSimulation ", "<ScheduledExecution "))
        self.refused("neither Model Exchange nor Co-Simulation")

    def test_a_description_as_windows_saves_it(self):
        entries = rig_entries(3)
        text = entries[XML].decode().replace("\n", "\r\n").replace('"offset"', '"Öl"')
        for declared, encoding in (("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"),
                                   ("ISO-8859-1", "latin-1"), ("windows-1252", "cp1252")):
            self.pack({**entries, XML: text.replace("UTF-8", declared).encode(encoding)})
            self.assertEqual(self.final("rig.fmu")["Öl"], 42)

    def test_a_temporary_folder_that_is_not_there(self):
        self.rig(2)
        self.environment["TMPDIR"] = str(self.folder / "absent")
        self.refused("absent", "TMPDIR")

    def test_an_interrupted_run_leaves_nothing_behind(self):
        command = [HDEVS, "run", self.rig(2), "--until", "1e12"]
        with subprocess.Popen(command, cwd=self.folder, env=self.environment,
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while not os.listdir(self.temporary) and process.poll() is None:
                time.sleep(0.01)
            process.terminate()
        self.assertEqual(process.returncode, 128 + signal.SIGTERM)
        self.assertEqual(os.listdir(self.temporary), [])
