<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="board" tests="5" failures="0" errors="0" skipped="0">
  <testsuite name="board.nominal" tests="5" failures="0" errors="0" skipped="0">
    <testcase classname="board.nominal" name="limit 1: return loss at least 15 dB over the whole band">
      <system-out>pass: return_loss is 43 dB +7/−4.</system-out>
    </testcase>
    <testcase classname="board.nominal" name="health: power (forced: no evidence)">
      <system-out>pass: What S loses and what the fields lose differ by up to 2.7e-09 of the power, at 5.3 GHz. At most 0.00054 is lost in dielectrics and 0.0002 leaves through open sides. The method forces this balance, so it is no evidence of accuracy.</system-out>
    </testcase>
    <testcase classname="board.nominal" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes or the method, and so no evidence.</system-out>
    </testcase>
    <testcase classname="board.nominal" name="health: convergence">
      <system-out>pass: The two finest solves differ by 0.16 of the sum of their bars.</system-out>
    </testcase>
    <testcase classname="board.nominal" name="health: accuracy">
      <system-out>pass: The error bar is 0.0034 at its widest, at 6 GHz.</system-out>
    </testcase>
  </testsuite>
</testsuites>
