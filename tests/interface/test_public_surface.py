"""What the headers and libraries show to a host."""
import os
import re
import subprocess
import unittest
from pathlib import Path

BUILD = Path(os.environ["HDEVS_BUILD"])
HEADERS = sorted(Path("include/hdevs").glob("*.h"))
STRICT = ["-Wall", "-Wextra", "-pedantic-errors", "-Werror", "-fsyntax-only", "-Iinclude"]


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def symbols(*arguments):
    return {line.split()[0].split("@")[0] for line in output_of("nm", "-P", *arguments).splitlines() if " " in line}


def declared():
    text = "".join(header.read_text() for header in HEADERS)
    return set(re.findall(r"^HDEVS_API[^;(]*\b(hdevs_\w+)\(", text, re.MULTILINE))


class Headers(unittest.TestCase):
    def test_each_compiles_alone_as_c11_and_cpp17(self):
        for compiler in ([os.environ["CC"], "-xc", "-std=c11"], ["c++", "-xc++", "-std=c++17"]):
            done = subprocess.run([*compiler, *STRICT, *HEADERS], capture_output=True, text=True)
            self.assertEqual(done.returncode, 0, done.stderr)

    def test_hdevs_h_includes_them_all(self):
        included = output_of(os.environ["CC"], "-MM", "-Iinclude", "include/hdevs/hdevs.h").split()
        self.assertEqual([header for header in HEADERS if str(header) not in included], [])

    def test_they_stand_on_the_c_library_alone(self):
        for header in HEADERS:
            text = header.read_text()
            for name in re.findall(r"#include [<\"](.*)[>\"]", text):
                self.assertRegex(name, r"^(hdevs/\w+|std\w+)\.h$", header)
            if "HDEVS_API" in text:
                self.assertIn('extern "C"', text, header)


class Libraries(unittest.TestCase):
    def test_they_export_exactly_what_the_headers_declare(self):
        self.assertIn("hdevs_run_advance", declared())
        self.assertEqual(symbols("-D", "--defined-only", BUILD / "libhdevs.so"), declared())
        self.assertEqual(symbols("-g", "--defined-only", BUILD / "libhdevs.a"), declared())

    def test_the_command_offers_it_all_to_plug_ins(self):
        self.assertEqual(declared() - symbols("-D", "--defined-only", os.environ["HDEVS"]), set())

    def test_soname_and_no_mpi(self):
        self.assertIn("soname: [libhdevs.so.0]", output_of("readelf", "-d", BUILD / "libhdevs.so"))
        for file in ("libhdevs.so", "hdevs"):
            self.assertNotRegex(output_of("readelf", "-d", BUILD / file), "NEEDED.*mpi")

    def test_the_library_leaves_the_process_to_its_host(self):
        rude = {"exit", "_exit", "abort", "__assert_fail", "printf", "puts", "perror", "stdout", "stderr", "signal",
                "__sysv_signal", "sigaction", "setlocale", "setenv", "putenv", "chdir", "rand", "srand", "strtok",
                "gsl_set_error_handler", "gsl_set_error_handler_off", "gsl_rng_env_setup"}
        self.assertEqual(symbols("-D", "--undefined-only", BUILD / "libhdevs.so") & rude, set())
