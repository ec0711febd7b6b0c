<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="measured" tests="3" failures="0" errors="0" skipped="0">
  <testsuite name="measured.nominal" tests="3" failures="0" errors="0" skipped="0">
    <testcase classname="measured.check.nominal" name="limit 1: S12 at least −3 dB over the whole band">
      <system-out>pass: s12 is −0.165 ± 0.019 dB.</system-out>
    </testcase>
    <testcase classname="measured.check.nominal" name="health: passivity">
      <system-out>pass: The largest singular value of S exceeds one by up to 0 beyond the uncertainty; 0.005 is allowed.</system-out>
    </testcase>
    <testcase classname="measured.check.nominal" name="health: reciprocity">
      <system-out>pass: S differs from its transpose by up to 0 beyond the uncertainty; 0.005 is allowed.</system-out>
    </testcase>
  </testsuite>
</testsuites>
