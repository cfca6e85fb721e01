# Install, use, upgrade and uninstall on a throwaway Windows machine: it writes to the user's own data folder.
param([Parameter(Mandatory)] [string] $Setup)
$ErrorActionPreference = "Stop"

$program = "$env:LOCALAPPDATA\Programs\Trackside"
$data = "$env:LOCALAPPDATA\Trackside"
$shortcut = "$env:APPDATA\Microsoft\Windows\Start Menu\Programs\Trackside.lnk"
$key = "HKCU:\Software\Microsoft\Windows\CurrentVersion\Uninstall\Trackside"

function Expect($holds, $what) {
    if (-not $holds) { throw "FAILED: $what" }
    "ok: $what"
}
function Install { (Start-Process $Setup -ArgumentList "/S" -Wait -PassThru).ExitCode }
function WaitFor($condition) {
    foreach ($try in 1..240) { if (& $condition) { return $true }; Start-Sleep -Milliseconds 500 }
    $false
}

Expect (-not (Test-Path $data)) "this machine has no inspections of its own"
Expect ((Install) -eq 0) "the installer runs"
Expect ((Test-Path $key) -and (Test-Path "$program\LICENCES.txt")) "it is listed, with its licences"

& "$program\Python\python.exe" "$PSScriptRoot\..\check.py" "$program\bin\trackside.exe"
Expect ($LASTEXITCODE -eq 0) "the installed Trackside works"

$link = (New-Object -ComObject WScript.Shell).CreateShortcut($shortcut)
$window = Start-Process $link.TargetPath -ArgumentList $link.Arguments -PassThru
Expect (WaitFor { $window.Refresh(); $window.MainWindowTitle -like "*Trackside*" }) "the Start menu entry opens the window"
Expect ((Install) -eq 2) "the installer leaves a running Trackside alone"
$window.CloseMainWindow() | Out-Null
Expect ($window.WaitForExit(60000)) "the window closes"

$before = Get-ChildItem $data -Recurse -File | Get-FileHash | ForEach-Object Hash
Expect $before "Trackside has made its store"
New-Item "$program\pkgs\stale.py" | Out-Null
Expect ((Install) -eq 0 -and -not (Test-Path "$program\pkgs\stale.py")) "an upgrade replaces the program"

Start-Process "$program\uninstall.exe" -ArgumentList "/S" -Wait
Expect (WaitFor { -not ((Test-Path $program) -or (Test-Path $shortcut) -or (Test-Path $key)) }) "the uninstaller removes the program"
$after = Get-ChildItem $data -Recurse -File | Get-FileHash | ForEach-Object Hash
Expect (-not (Compare-Object $before $after)) "the data is untouched"
