<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="screws" tests="3" failures="0" errors="0" skipped="0">
  <testsuite name="screws.screw_depth=0mm" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="screws.model.screw_depth=0mm" name="limit 1: coupling at most 30 dB at 3 GHz">
      <system-out>pass: coupling is 17.63 dB.</system-out>
    </testcase>
  </testsuite>
  <testsuite name="screws.screw_depth=8mm" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="screws.model.screw_depth=8mm" name="limit 1: coupling at most 30 dB at 3 GHz">
      <system-out>pass: coupling is 17.04 dB.</system-out>
    </testcase>
  </testsuite>
  <testsuite name="screws.screw_depth=14mm" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="screws.model.screw_depth=14mm" name="limit 1: coupling at most 30 dB at 3 GHz">
      <system-out>pass: coupling is 14.69 dB.</system-out>
    </testcase>
  </testsuite>
</testsuites>
